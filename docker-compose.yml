# Needs POSTGRES_PASSWORD and HULLPRICE_API_KEYS, in the environment or in .env. See docs/containers.md.

x-settings: &settings
  HULLPRICE_DATABASE_URL: postgresql://hullprice@postgres/hullprice
  # Apart from the URL, so that it needs no percent-encoding.
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
  HULLPRICE_PORT: ${HULLPRICE_PORT:-8000}
  # Passed on if they are set. Before version 2.24, Compose has no `env_file` that may be absent.
  HULLPRICE_ALLOW_UNAUTHENTICATED:
  HULLPRICE_ALLOWED_HOSTS:
  HULLPRICE_LEASE_S:
  HULLPRICE_LOG_FORMAT:
  HULLPRICE_LOG_LEVEL:
  HULLPRICE_MAX_BLOCK_LINKS:
  HULLPRICE_MAX_BODY_BYTES:
  HULLPRICE_MAX_CONTINGENCY_LINES:
  HULLPRICE_MAX_FAMILY_BLOCKS:
  HULLPRICE_MAX_JOB_MEMORY_MB:
  HULLPRICE_MAX_NESTING:
  HULLPRICE_MAX_NETWORK_PERIODS:
  HULLPRICE_MAX_NUMBER:
  HULLPRICE_MAX_ORDER_PERIODS:
  HULLPRICE_MAX_ORDERS:
  HULLPRICE_MAX_PERIODS:
  HULLPRICE_MAX_POSTED_PRICES:
  HULLPRICE_MAX_QUEUED_JOBS:
  HULLPRICE_MAX_REQUEST_MEMORY_MB:
  HULLPRICE_MAX_REQUEST_TIME_S:
  HULLPRICE_MAX_RESERVES:
  HULLPRICE_MAX_SEASON_BYTES:
  HULLPRICE_MAX_SEASON_DAYS:
  HULLPRICE_MAX_SEASON_PERIODS:
  HULLPRICE_MAX_STEPS:
  HULLPRICE_MAX_TIME_LIMIT_S:
  HULLPRICE_MAX_UNZIPPED_BYTES:
  HULLPRICE_MAX_VALUES:
  HULLPRICE_MAX_ZONES:
  HULLPRICE_PATH_PREFIX:
  HULLPRICE_THREADS:

x-hullprice: &hullprice
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: *settings
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  postgres:
    image: postgres:18
    # Named like its volume, so that two projects cannot run a server on the same files.
    container_name: ${HULLPRICE_STACK:-hullprice}-postgres-1
    restart: unless-stopped
    # A failed statement, and the detail of its error, can quote a bid.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_USER: hullprice
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=hullprice]
      interval: 2s
      retries: 30

  migrate:
    <<: *hullprice
    command: [migrate]
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      disable: true

  api:
    <<: *hullprice
    command: [serve, --no-worker]
    restart: unless-stopped
    environment:
      <<: *settings
      HULLPRICE_API_KEYS: ${HULLPRICE_API_KEYS:?give at least one name:key}
    ports:
      - "127.0.0.1:${HULLPRICE_PORT:-8000}:${HULLPRICE_PORT:-8000}"

  worker:
    <<: *hullprice
    command: [worker]
    restart: unless-stopped
    healthcheck:
      disable: true

volumes:
  database:
    name: ${HULLPRICE_STACK:-hullprice}_database
