"""What the words in a name suggest. They only tip choices that the data leaves open."""

import re

from ..db.statements import quote


def words(name: str) -> list[str]:
    """`displayName`, `DISPLAY_NAME` and `display name` are the same two words."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+", name)]


def mentions(name: str, stems: str) -> bool:
    """Whether one of the name's words is one of `stems`, a regular expression, or its plural."""
    return any(re.fullmatch(f"(?:{stems})s?", word) for word in words(name))


def cypher_name(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else quote(name)


MUTUAL = (
    r"know|friend\w*|married|spouse|partner\w*|sibling|family|rel|relat\w+|similar\w*|interact\w*|connect\w*|with"
    r"|co|coauthor\w*|collab\w+|colleague|met|meet|near\w*|neighbou?r\w*|adjacent|border|all(?:y|ie|ied)|same|peer"
    r"|directed"  # LightRAG's one type, whose arrows mean nothing.
)
SENDS = r"from|sen[dt]|sender|caller|payer|source|origin\w*|debit\w*|like[sd]?|vote[sd]?|rate[sd]?|follow|loser?|lost"
RECEIVES = r"to|receive[sdr]?|recipient|calle[de]|payee|target|destination|credit\w*|mention\w*|benefi\w+|winner|won"
AMOUNTS = r"weight|amount|amt|quantity|qty|volume|count|strength"
TENANTS = r"group_id|tenant(_id|Id)?"
EXPIRIES = r"(invalid|deleted)(_at|At)"
NAMES = r"\w*name|title|label|caption|handle|login|nick|nom|nombre|titel"
IDENTIFIERS = r"id|uuid|guid|uid|key"
CODES = r"code|ref|reference|number|no|sku|slug|ur[il]|isbn|doi"
TIMES = r"date|\w*time|timestamp|ts|at|on|when|since|created|creation|posted|sent|released|published|year"
NOT_EVENTS = r"birth\w*|born|dob|death|died|expir\w+|due|until|updated?|edited|modified|last|founded"
