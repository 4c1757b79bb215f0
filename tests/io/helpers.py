CLEAN = """\
country,period,debt,balance
AT,2011,1072.5,-2.5
AT,2012,74.0,
NA,2011,26.25,-7.0
NA,2012,0.125,1.5
"""


def cells(panel):
    """The values of a panel as {(column, entity, period as text): value}."""
    return {
        (name, entity, str(period)): value
        for name, column in panel.items()
        for (entity, period), value in column.dropna().items()
    }
