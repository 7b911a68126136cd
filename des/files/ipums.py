"""IPUMS's codes for RELATE, RELATED and MARST, as phrases that the reader understands."""

from collections.abc import Collection

USA, INTERNATIONAL = "ipums_usa", "ipums_international"
SEX_CODES = {"men": 1, "women": 2}
GROUP_QUARTERS = {USA: ("3", "4"), INTERNATIONAL: ("20", "21", "22", "29")}

_RELATIONS = {
    USA: {
        "head": "1 101",
        "spouse": "2 201 202",
        "unmarried partner": "1114",
        "child": "3 301 302 304",
        "stepchild": "303",
        "child-in-law": "4 401",
        "stepchild's spouse": "402",
        "parent": "5 501",
        "stepparent": "502",
        "parent-in-law": "6 601 602",
        "sibling": "7 701 702",
        "sibling-in-law": "8 801 802",
        "grandchild": "9 901 902",
        "stepgrandchild": "903",
        "grandchild's spouse": "904",
        "relative": "10 1000 1001 1061",
        "grandparent": "1011",
        "stepgrandparent": "1012",
        "grandparent-in-law": "1013",
        "aunt or uncle": "1021",
        "aunt-in-law or uncle-in-law": "1022",
        "nephew or niece": "1031 1033",
        "nephew-in-law or niece-in-law": "1032",
        "grandnephew or grandniece": "1034",
        "cousin": "1041",
        "cousin-in-law": "1042",
        "great-grandchild": "1051",
        "unrelated": "11 12 1100 1110 1111 1112 1113 1115 1120 1130 1132 1139 1200 1206 1230 "
        "1239 1242 1260",
        "visitor": "1131",
        "lodger": "1201 1202 1203 1204 1205 1240 1241",
        "servant": "1210 1211 1212 1213 1214 1215 1216 1217 1219 1250 1251 1252 1253",
        "inmate": "13 1221 1222 1223 1270 1301",
        "unknown": "9996 9997 9998 9999",
    },
    INTERNATIONAL: {
        "head": "1 1000",
        "spouse": "2 2000 2100 2300",
        "unmarried partner": "2200",
        "child": "3 3000 3100 3200",
        "stepchild": "3300 3600",
        "child or child-in-law": "3400",
        "relative": "4 3500 4000 4600 4800 4830 4900 4910 4920 4930",
        "grandchild": "4100 4110",
        "great-grandchild": "4120",
        "great-great-grandchild": "4130",
        "parent or parent-in-law": "4200",
        "parent": "4210",
        "stepparent": "4211",
        "parent-in-law": "4220",
        "child-in-law": "4300 4301 4302 4310",
        "sibling or sibling-in-law": "4400",
        "sibling": "4410",
        "stepsibling": "4420",
        "sibling-in-law": "4430",
        "spouse's sibling": "4431",
        "sibling's spouse": "4432",
        "grandparent": "4500",
        "great-grandparent": "4510",
        "aunt or uncle": "4700",
        "nephew or niece": "4810",
        "cousin": "4820",
        "unrelated": "5 5000 5100 5110 5111 5112 5113 5130 5140 5150 5330 5340 5350 5400 5500 "
        "5510 5900",
        "visitor": "5120 5520",
        "servant": "5200 5210 5220 5223",
        "servant's spouse": "5221",
        "servant's child": "5222",
        "lodger": "5300 5310 5311 5320",
        "inmate": "5600 5610 5620",
        "unknown": "6 9 6000 9999",
    },
}
_STATUSES = {
    USA: {
        "married": "1 2",
        "separated": "3",
        "divorced": "4",
        "widowed": "5",
        "single": "6",
        "unknown": "9",
    },
    INTERNATIONAL: {
        "single": "1",
        "married": "2",
        "separated": "3",
        "widowed": "4",
        "unknown": "0 9",
    },
}


def relations(collection: str) -> dict[str, str]:
    return _by_code(_RELATIONS[collection])


def statuses(collection: str) -> dict[str, str]:
    return _by_code(_STATUSES[collection])


def _by_code(table: dict[str, str]) -> dict[str, str]:
    return {code: phrase for phrase, codes in table.items() for code in codes.split()}


def collection_of(
    names: Collection[str], relation_codes: set[str], status_codes: set[str]
) -> str | None:
    """The two give the same numbers different meanings, so this takes evidence. None without."""
    if {"country", "cntry"} & set(names):
        return INTERNATIONAL
    fitting = [
        each
        for each in (USA, INTERNATIONAL)
        if relation_codes - relations(each).keys() < relation_codes - relations(_other(each)).keys()
        or status_codes - statuses(each).keys() < status_codes - statuses(_other(each)).keys()
    ]
    if len(fitting) == 1:
        return fitting[0]
    return USA if relation_codes <= {"1", "2", "3"} and not status_codes else None


def _other(collection: str) -> str:
    return USA if collection == INTERNATIONAL else INTERNATIONAL
