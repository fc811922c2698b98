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
ORIGINS = r"from|sen[dt]|sender|caller|payer|source|origin\w*|debit\w*"
SENDS = rf"{ORIGINS}|like[sd]?|vote[sd]?|rate[sd]?|follow|loser?|lost"
RECEIVES = (
    r"to|b?cc|receive[sdr]?|recipient|calle[de]|payee|target|destination|credit\w*|mention\w*|benefi\w+|winner|won"
)
PEOPLE = r"customer|user|member|person|people|shopper|buyer|client|visitor|viewer|reader|listener|guest|student|fan"
BUYS = (
    r"b(?:uy|ought)|purchased?|order(?:ed)?|basket|invoiced?|sale|book(?:ed|ing)|rent(?:ed|al)|borrow(?:ed)?|enrol\w+"
    r"|subscri\w+"
)
LIKES = (
    rf"{BUYS}|liked?|loved?|rat(?:ed?|ing)|review(?:ed)?|view(?:ed)?|click(?:ed)?|visit(?:ed)?|watch(?:ed)?|read"
    r"|listen(?:ed)?|play(?:ed)?|favou?rited?|starred|saved?|cart(?:ed)?|wish\w*|follow(?:ed)?|session|attend(?:ed)?"
)
DISLIKES = (
    r"return(?:ed)?|refund(?:ed)?|cancel\w*|block(?:ed)?|ban(?:ned)?|muted?|hid(?:e|den)?|dis(?:lik|miss|trust)\w*"
    r"|hated?|skip(?:ped)?|ignored?|reject(?:ed)?|declined?|removed?|flag(?:ged)?|reported|complain\w*|downvote\w*"
    r"|un(?:follow|subscrib|lik|friend)\w*|not"
)
DEPENDS = r"depend\w*|require\w*|need|import"
AMOUNTS = r"weight|amount|amt|quantity|qty|volume|count|strength|passenger|pax|trip|play|traffic"
RATINGS = r"rating|score|star|vote|sign|trust|sentiment"
NOT_FLOWS = (
    r"dist(?:ance)?|km|mile|length|duration|\w*time|delay|latency|price|cost|fare|discount|lat(?:itude)?|lon(?:gitude)?"
    r"|lng|offset|age|rank|position|index|order|seq\w*|year|month|week|day|hour|date|type|kind|class|category|line"
)
TENANTS = r"group_id|tenant(_id|Id)?"
EXPIRIES = r"(invalid|deleted)(_at|At)"
NAMES = r"\w*name|title|label|caption|handle|login|nick|nom|nombre|titel"
IDENTIFIERS = r"id|uuid|guid|uid|key"
CODES = r"code|ref|reference|number|no|sku|slug|ur[il]|isbn|doi"
TIMES = r"date|\w*time|timestamp|ts|at|on|when|since|created|creation|posted|sent|released|published|year"
NOT_EVENTS = r"birth\w*|born|dob|death|died|expir\w+|due|until|updated?|edited|modified|last|founded"
