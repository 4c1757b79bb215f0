"""Made-up numbers in the layouts that Eurostat, the World Bank and the IMF export."""

import zipfile

import pytest

from sdfast import DataWarning, InputError, read_panel
from tests.io.helpers import cells

BULK = (
    "freq,unit,sex,geo\\TIME_PERIOD\t2011 \t2012 \n"
    "A,PC,F,EL\t1.5 b\t: @C\nA,PC,M,EL\t2.5 \t3.5 ep\nA,PC,M,UK\t: c\t0 n\n"
)
BY_SEX = {
    ("data:F", "EL", "2011"): 1.5,
    ("data:M", "EL", "2011"): 2.5,
    ("data:M", "EL", "2012"): 3.5,
    ("data:M", "UK", "2012"): 0,
}
WORLD_BANK = (
    '\ufeff"Data Source","World Development Indicators",\n\n"Last Updated Date","2024-06-28",\n\n'
    '"Country Name","Country Code","Indicator Name","Indicator Code","2011","2012",\n'
    '"Korea, Rep.","KOR","Inflation, prices (annual %)","FP.CPI","","2.5",\n'
)
LAYOUTS = {
    "Eurostat bulk": (BULK, BY_SEX),
    "Eurostat bulk, countries across": (
        "sex,time\\geo\tEL \tUK \nF,2011\t1.5 b\t: \nM,2011\t2.5 \t: \nM,2012\t3.5 \t0 \n",
        BY_SEX,
    ),
    "SDMX-CSV 1": (
        "DATAFLOW,LAST UPDATE,freq,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "ESTAT:UNE_RT_Q(1.0),10/01/25 11:00:00,Q,F,EL,2012-Q4,1.5,b\n"
        "ESTAT:UNE_RT_Q(1.0),10/01/25 11:00:00,Q,M,EL,2012-Q4,2.5,\n",
        {("une_rt_q:F", "EL", "2012Q4"): 1.5, ("une_rt_q:M", "EL", "2012Q4"): 2.5},
    ),
    "SDMX-CSV 2 with labels": (
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,s_adj,Seasonal adjustment,geo,"
        "Geopolitical entity (reporting),TIME_PERIOD,Time,OBS_VALUE,Observation value,OBS_FLAG,"
        "Observation status (Flag) V2 structure\n"
        "dataflow,ESTAT:UNE_RT_M(1.0),Jobless,SA,Adjusted,EL,Greece,2012-03,,1.5,,p,provisional\n"
        "dataflow,ESTAT:UNE_RT_M(1.0),Jobless,NSA,Unadjusted,EL,Greece,2012-03,,2.5,,,\n",
        {("une_rt_m:SA", "EL", "2012-03"): 1.5, ("une_rt_m:NSA", "EL", "2012-03"): 2.5},
    ),
    "SDMX-CSV with code:label": (
        "DATAFLOW,sex: Sex,REF_AREA: Area,TIME_PERIOD: Time,OBS_VALUE,COMMENT_OBS\n"
        "IMF:LS(1.0),F: Females,GRC: Greece,2011,1.5,revised\n"
        "IMF:LS(1.0),F: Females,GRC: Greece,2012,2.5,\n",
        {("ls", "GRC", "2011"): 1.5, ("ls", "GRC", "2012"): 2.5},
    ),
    "Eurostat's former CSV": (
        '"TIME","GEO","UNIT","Value","Flag and Footnotes"\n'
        '"2012M03","Spain","Million euro","1,234.5",""\n"2012M03","Spain","Percent",":","c"\n'
        '"2012M04","Spain","Percent","2.5","p"\n',
        {
            ("Value:Million euro", "Spain", "2012-03"): 1234.5,
            ("Value:Percent", "Spain", "2012-04"): 2.5,
        },
    ),
    "World Bank": (WORLD_BANK, {("FP.CPI", "KOR", "2012"): 2.5}),
    "DataBank, years across": (
        "Series Name,Series Code,Country Name,Country Code,2012 [YR2012],2011 [YR2011]\n"
        "Trade,NE.TRD,Namibia,NAM,1.5,..\n,,,,,\nData from database: WDI,,,,,\n"
        "Last Updated: 07/25/2023,,,,,\nCode,License Type,Indicator Name,Definition,Source,Topic\n",
        {("NE.TRD", "NAM", "2012"): 1.5},
    ),
    "DataBank, series across": (
        "Time,Time Code,Country Name,Country Code,Trade (% of GDP) [NE.TRD.GNFS.ZS]\n"
        "2012,YR2012,Namibia,NAM,1.5\n2011,YR2011,Namibia,NAM,..\n",
        {("NE.TRD.GNFS.ZS", "NAM", "2012"): 1.5},
    ),
    "DataBank, countries across": (
        "Series Name,Series Code,Time,Time Code,Namibia [NAM],Chad [TCD]\n"
        "Trade,NE.TRD,2012,YR2012,1.5,2.5\nDebt,GC.DOD,2012,YR2012,..,3.5\n",
        {
            ("NE.TRD", "NAM", "2012"): 1.5,
            ("NE.TRD", "TCD", "2012"): 2.5,
            ("GC.DOD", "TCD", "2012"): 3.5,
        },
    ),
    "World Bank, several measures of each indicator": (
        "code,countryname,year,indicator,estimate,stddev\n"
        "NAM,Namibia,2012,cc,0.5,0.1\nNAM,Namibia,2012,rl,0.25,..\nNAM,Namibia,2011,rl,..,0.2\n",
        {
            ("estimate:cc", "Namibia", "2012"): 0.5,
            ("estimate:rl", "Namibia", "2012"): 0.25,
            ("stddev:cc", "Namibia", "2012"): 0.1,
            ("stddev:rl", "Namibia", "2011"): 0.2,
        },
    ),
    "WEO with codes": (
        "WEO Country Code\tISO\tWEO Subject Code\tCountry\tSubject Descriptor\tSubject Notes\t"
        "Units\tScale\t2011\t2012\tEstimates Start After\t\n"
        '174\tGRC\tNGDP\tGreece\tGDP\t"Market" prices\tEuro\tBillions\t1,234.567\tn/a\t2011\t\n'
        "174\tGRC\tNGDPD\tGreece\tGDP\t\tDollars\tBillions\t12.345\t1,000\t2011\t\n"
        "\nInternational Monetary Fund, World Economic Outlook Database, April 2024\n",
        {
            ("NGDP", "GRC", "2011"): 1234.567,
            ("NGDPD", "GRC", "2011"): 12.345,
            ("NGDPD", "GRC", "2012"): 1000,
        },
    ),
    "WEO without codes": (
        "Country\tSubject Descriptor\tUnits\tScale\t2011\tEstimates Start After\n"
        "Greece\tGDP\tEuro\tBillions\t0.5\t2011\nChad\tGDP\tDollars\tBillions\t1.5\t2010\n",
        {("GDP:Euro", "Greece", "2011"): 0.5, ("GDP:Dollars", "Chad", "2011"): 1.5},
    ),
    "IMF data portal": (
        "DATASET,SERIES_CODE,OBS_MEASURE,COUNTRY.ID,COUNTRY,INDICATOR.ID,INDICATOR,FREQUENCY,"
        "LATEST_ACTUAL_ANNUAL_DATA,2012\n"
        "IMF.RES:WEO(9.0.0),ITA.LUR.A,OBS_VALUE,ITA,Italy,LUR,Jobless,Annual,2012,1.5\n"
        "IMF.RES:WEO(9.0.0),KOS.LUR.A,OBS_VALUE,KOS,Kosovo,LUR,Jobless,Annual,2011,2.5\n"
        "IMF.RES:WEO(9.0.0),ITA.BCA.A,OBS_VALUE,ITA,Italy,BCA,Balance,Annual,2012,3.5\n",
        {("LUR", "ITA", "2012"): 1.5, ("LUR", "KOS", "2012"): 2.5, ("BCA", "ITA", "2012"): 3.5},
    ),
    "long, by the user": (
        "country,region,year,variable,score\nAT,Europe,2011,debt,1.5\nNA,Africa,2011,debt,2.5\n"
        "AT,Europe,2011,gdp,3.5\n",
        {("debt", "AT", "2011"): 1.5, ("debt", "NA", "2011"): 2.5, ("gdp", "AT", "2011"): 3.5},
    ),
}


@pytest.mark.parametrize(("text", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_layout(save, text, expected):
    assert cells(read_panel(save(text))) == expected


def test_world_bank_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "API.zip", "w") as archive:
        archive.writestr("Metadata_Country_API.csv", "Country Code,Region\nKOR,Asia\n")
        archive.writestr("API_FP.csv", WORLD_BANK)
    assert cells(read_panel(tmp_path / "API.zip")) == {("FP.CPI", "KOR", "2012"): 2.5}


def test_one_frequency_of_an_imf_bulk_file(save):
    path = save(
        "Country Name,Country Code,Indicator Name,Indicator Code,Attribute,2012,2012Q1,2012M1\n"
        "Greece,174,Prices,PCPI,Value,1.5,2.5,3.5\nGreece,174,Prices,PCPI,Status,K,,\n"
        "Greece,174,Output,NGDP,Value,4.5,,\n"
    )
    with pytest.raises(InputError, match="--frequency"):
        read_panel(path)
    assert cells(read_panel(path, frequency="quarterly")) == {("PCPI", "Greece", "2012Q1"): 2.5}
    assert list(read_panel(path, frequency="annual")) == ["PCPI", "NGDP"]


def browser_sheet(sex, *table):
    return [
        ["Data extracted on 30/12/2024 10:08:45 from [ESTAT]"],
        ["Dataset: ", "Jobless rate [une_rt_a__custom_123]"],
        ["Last updated: ", "12/12/2024 23:00"],
        [],
        ["Time frequency", None, "Annual"],
        sex,
        [],
        *table,
        [],
        ["Special value"],
        [":", "not available"],
        ["Observation flags:"],
        ["b", "break in time series"],
    ]


def test_data_browser_sheet_for_each_variant(workbook):
    def sheet(sex, value):
        return browser_sheet(
            ["Sex", None, sex],
            ["TIME", "TIME", "2011", None, "2012", None],
            ["GEO (Codes)", "GEO (Labels)"],
            ["EA20", "Euro area – 20 countries (from 2023)", 9, None, 9, None],
            ["EL", "Greece", value, "b", ":", None],
        )

    sheets = {"Summary": [["Contents", "Sex"], ["Sheet 1", "Males"]]}
    path = workbook(sheets | {"Sheet 1": sheet("Males", 1.5), "Sheet 2": sheet("Females", 2.5)})
    with pytest.warns(DataWarning, match="Euro area"):
        panel = read_panel(path)
    assert cells(panel) == {
        ("une_rt_a:Males", "EL", "2011"): 1.5,
        ("une_rt_a:Females", "EL", "2011"): 2.5,
    }
    one = read_panel(path, sheet="sheet 2", columns=["Jobless rate"], keep_aggregates=True)
    assert one["Jobless rate"].tolist() == [9, 9, 2.5]


@pytest.mark.parametrize(
    "table",
    [
        [
            ["Unit", None, "Percent"],
            ["TIME", "2011", None, None, None, "2012"],
            ["SEX (Labels)", "Males", None, "Females", None, "Males"],
            ["GEO (Labels)"],
            ["Spain", 1.5, "b", 2.5, None, ":"],
        ],
        [
            ["Unit", None, "Percent"],
            ["GEO (Labels)", "GEO (Labels)", "Spain"],
            ["TIME", "SEX (Labels)"],
            ["2011", "Males", 1.5, "b"],
            ["2011", "Females", 2.5],
        ],
        [
            ["Time", None, "2011"],
            ["SEX (Labels)", "Males", "Females"],
            ["GEO (Labels)"],
            ["Spain", 1.5, 2.5],
        ],
    ],
    ids=["two dimensions across", "countries across", "one year"],
)
def test_data_browser_arrangements(workbook, table):
    assert cells(read_panel(workbook({"Sheet 1": browser_sheet(*table)}))) == {
        ("une_rt_a:Males", "Spain", "2011"): 1.5,
        ("une_rt_a:Females", "Spain", "2011"): 2.5,
    }


def test_data_mapper(workbook):
    title = "Real GDP growth (Annual percent change)"
    rows = [
        [title, 2011, 2012],
        [],
        ["Chad", "no data", 1.5],
        ["South Africa", 2.5, "no data"],
        *([group, 9, 9] for group in ("Africa (Region)", "ASEAN-5", "Advanced economies")),
        [],
        ["©IMF, 2024"],
    ]
    with pytest.warns(DataWarning, match="3 aggregates"):
        panel = read_panel(workbook({"NGDP_RPCH": rows}))
    assert cells(panel) == {(title, "Chad", "2012"): 1.5, (title, "South Africa", "2011"): 2.5}


def test_selecting_among_variants(save):
    path = save(BULK + "A,THS,M,EL\t7\t8\n")
    assert list(read_panel(path)) == ["data:PC:F", "data:PC:M", "data:THS:M"]
    chosen = read_panel(path, columns={"women": "f", "men": "M:PC"})
    assert chosen.loc[("EL", 2011)].to_dict() == {"women": 1.5, "men": 2.5}
    assert list(read_panel(path, where={"SEX": "m"})) == ["data:PC", "data:THS"]
    with pytest.raises(InputError, match="several series: data:PC:M, data:THS:M"):
        read_panel(path, columns=["M"])


def test_selecting_by_label(save):
    panel = read_panel(save(WORLD_BANK), columns=["inflation, prices (annual %)"])
    assert panel.iloc[0].to_dict() == {"inflation, prices (annual %)": 2.5}


def test_a_slip_in_a_dimension_does_not_split_the_series(save):
    text = "geo,time,unit,value\nAT,2010,Percent,1\nAT,2011,Percent,2\nAT,2012,percent,3\n"
    with pytest.warns(DataWarning, match="'percent' as 'Percent'"):
        assert read_panel(save(text))["value"].tolist() == [1, 2, 3]
