FROM python:3.11-slim-bookworm AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/hullprice UV_COMPILE_BYTECODE=1 UV_LINK_MODE=copy UV_PYTHON_DOWNLOADS=never
WORKDIR /src
COPY pyproject.toml uv.lock ./
RUN uv sync --locked --no-dev --no-install-project
COPY README.md LICENSE ./
COPY alembic alembic
COPY app app
RUN uv sync --locked --no-dev --no-editable

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home hullprice \
    && install --directory --owner hullprice --mode 700 /var/cache/hullprice /var/lib/hullprice
COPY --from=build /opt/hullprice /opt/hullprice
ENV PATH=/opt/hullprice/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/hullprice \
    HULLPRICE_DATA_DIR=/var/lib/hullprice \
    HULLPRICE_HOST=0.0.0.0 \
    HULLPRICE_PORT=8000
USER 10001
WORKDIR /home/hullprice
RUN ["python", "-c", "from app.engine.run import warm_up; warm_up()"]
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client, os; api = http.client.HTTPConnection('127.0.0.1', int(os.environ['HULLPRICE_PORT'])); api.request('GET', '/readyz'); raise SystemExit(api.getresponse().status != 200)"]
ENTRYPOINT ["hullprice"]
CMD ["serve"]
