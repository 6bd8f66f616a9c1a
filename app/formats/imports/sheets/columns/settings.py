"""The names in a table of settings, each of which has its value beside it."""

from app.formats.imports.sheets.tables.headings import Column, Layout

SETTINGS = Layout(
    kind="settings",
    required=(),
    key="",
    columns={
        "name": Column("Name", "That of the auction.", synonyms="auction name,title,case name"),
        "period_minutes": Column(
            "Period length",
            "In minutes if it has no unit.",
            "time",
            "period length,period duration,minutes per period,resolution,time step",
        ),
        "start": Column("Start", "When period 1 begins.", synonyms="start time,start date,delivery date,delivery day"),
        "timezone": Column("Time zone", "Such as `Europe/Berlin`."),
        "currency": Column("Currency", "Such as `GBP`."),
        "unserved_price": Column(
            "Price of unserved load",
            "Without it, all demand must be met.",
            "price",
            "voll,value of lost load,price of unserved load,unserved energy price",
        ),
        "price_cap": Column("Price cap", "The highest price.", "price", "max price,maximum price"),
        "price_floor": Column("Price floor", "The lowest.", "price", "min price,minimum price"),
    },
)
