"""What headers and month names mean, in many languages."""

import enum
import functools
import re
import unicodedata

FOOTNOTE = "[⁰¹²³⁴-⁹]+⁾?"


def fold(text: str) -> str:
    """Drop letter case, accents, full-width forms and a footnote's raised number."""
    if text.isascii():
        return text.lower()
    text = re.sub(rf"(?<=\d){FOOTNOTE}", "", text)
    letters = unicodedata.normalize("NFKD", text.casefold().translate(str.maketrans("ıłø", "ilo")))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def key(label: str) -> str:
    """Reduce a label to its words, so that "<ADJ_CLOSE>" and "Adj. Close" compare equal."""
    return " ".join(re.findall(r"[^\W_]+|%", fold(label)))


def _any_of(words: str, cjk: str = "(?!)") -> re.Pattern[str]:
    """Match one of the whole words, or one of the CJK terms, which no spaces set apart."""
    forms = sorted({*words.split(), *fold(words).split()}, key=len, reverse=True)
    return re.compile(rf"(?<!\w)(?:{'|'.join(forms)})(?!\w)|{cjk}")


DATE = _any_of(
    r"\w*date dates day time datetime timestamp unix epoch period month week \w*datum tag zeit "
    "jour fecha dia data dato dag tarih дата päivä ημερομηνία ημ.νία",
    "日付|日期|年月日|时间|時間|날짜|일자",
)
YEAR = re.compile("years?|yr|jahr|annee|ano|anno|年|年份|年度")
QUARTER = re.compile("quarter|qtr|quartal|trimestre")
MONTH = re.compile("month|mon?|monat|mois|mes|mese|月|月份")
FREQUENCY = re.compile("freq(?:uency)?")
DAY = re.compile("day|dd|tag|jour|dia|giorno|日")
TICKER = _any_of(
    r"tickers? symbols? symbole simbolo tic isin wkn ric permno code тикер", "代码|コード|銘柄|종목"
)
_ADJUSTED = _any_of(
    r"adj adjusted adj(?:usted)?close ajust\w+ \w*bereinigt\w* angepasst\w* aggiustat\w "
    r"rettificat\w",
    "調整|调整|(?<!不)复权|수정",
)
_ADJUSTMENTS = _any_of("splits? dividends? unadjusted raw")
_CLOSE = _any_of(
    r"close closing closeprice adj(?:usted)?close schluss\w* clôture fermeture cierre chiusura "
    r"fechamento fecho slot slotkoers zamknięci\w stängning\w* slutkurs sluttkurs lukkekurs "
    r"kapanış закрыти\w κλείσιμο κλεισίματος cls clsprc",
    "終値|收盘|收盤|收市|종가",
)
_PRICE = _any_of(
    r"price prices last last.price px.last prc settle settlement value nav level kurs preis "
    "zuletzt letzter cours prix dernier precio último prezzo preço koers laatste senaste "
    "ostatnio cena şimdi fiyat цена τιμή",
    "価格|价格|基準価額|가격",
)
_DURING_DAY = _any_of(
    r"open opening high low bid ask prev\w* preclose pre.close vortag\w* erster eröffnung\w* hoch "
    r"tief ouverture haut bas veille apertura abertura máxim\w mínim\w massimo anterior otwarcie "
    "άνοιγμα υψηλό χαμηλό",
    "始値|高値|安値|开盘|開盤|最高|最低|前收|昨收|前日|시가|고가|저가",
)
_OTHER = _any_of(
    r"vol volume\w* wolumen turnover umsatz stuecke stück\w* shares trades market.?cap dividend\w* "
    r"splits? factor change chg pct % var variation variación returns?(?!.index) ret rendite "
    r"rendement объем όγκος ^(?:time|date).\w+$ ^\w+.(?:time|date)$",
    "出来高|成交|涨跌|漲跌|前日比|因子|거래량",
)
# Chinese characters, and those that give away Japanese or the mainland's simplified script.
_HAN = re.compile("[一-龥]")
_NOT_TAIWANESE = re.compile("[ぁ-ヿ付終値価盘价数时开码证]")
_SHORT_YEAR_FIRST = re.compile(r"0?[3-9]\d[-/. ]?[qm]?\d", re.I)
_ALPHABETS = "àâçéèêëîïôùû áéíóúñüàâãçêôõ àèéìòù äöüßåæøé ąćęłńóśźż áčďéěíňóřšťúůýž áéíóöőúüű "
_ALPHABETS += "çğıİöşü ά-ώ а-яё 、-ー一-龥（-？ 가-힣"
_ONE_ALPHABET = re.compile("|".join(f"[ -~’–€£®{a}]*" for a in _ALPHABETS.split()), re.I)
# Two scripts in a word, a word of accents only, or capitals where no word has them.
_JUMBLED = re.compile(
    r"[a-z€][Ά-ӿぁ-힣]|[Ά-ӿぁ-힣][a-z]|[À-ž]{4}|[a-zß-ÿά-ώа-я][À-ÞΆ-ΩА-Я]\b|[Ά-ΩА-Я]{2}[ά-ώа-я]"
)


class Kind(enum.IntEnum):
    """What a column holds, going by its label. The lowest is the best price."""

    ADJUSTED_CLOSE = 0
    CLOSE = 1
    PRICE = 2
    UNKNOWN = 3
    DURING_DAY = 4
    NO_PRICE = 5


def _words(label: str) -> str:
    return key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label))


def names_time(label: str) -> bool:
    """Say whether a label is a word for dates or periods, and no more than that."""
    if len(label) >= 40 or label[:1].isdecimal():
        return False
    words = key(label)
    return any(term.fullmatch(words) for term in (DATE, YEAR, QUARTER, MONTH))


def sense(text: str) -> int:
    """Score a text for a known word, for that word's accents, and for keeping to one alphabet."""
    terms = (DATE, _CLOSE, _PRICE, _DURING_DAY, _OTHER)
    known = sum(any(term.search(form) for term in terms) for form in (key(text), text.lower()))
    return known + bool(_ONE_ALPHABET.fullmatch(text) and not _JUMBLED.search(text))


def may_be_taiwanese(words: str, date: str) -> bool:
    """Say whether a file's words, or else its way of writing a date, could come from Taiwan."""
    suggested = _HAN.search(words) or _SHORT_YEAR_FIRST.match(date)
    return bool(suggested) and not _NOT_TAIWANESE.search(words)


def asset(label: str) -> str:
    """Return what a label says besides the kind of price: "aapl" for "AAPL Adj Close"."""
    words = _words(re.split(r"[(\[]", label)[0])
    for pattern in (_ADJUSTED, _CLOSE, _PRICE, _ADJUSTMENTS):
        words = pattern.sub("", words)
    return words.strip()


def kind(label: str) -> Kind:
    """Classify a column by its label."""
    words = _words(label)
    adjusted = _ADJUSTED.search(words) and not re.search(r"\b(?:not|non|un) ", words)
    if _OTHER.search(_ADJUSTMENTS.sub("", words) if adjusted and _CLOSE.search(words) else words):
        return Kind.NO_PRICE
    if _DURING_DAY.search(words):
        return Kind.DURING_DAY
    if adjusted and (_CLOSE.search(words) or _PRICE.search(words) or words.endswith("adjusted")):
        return Kind.ADJUSTED_CLOSE
    if _CLOSE.search(words):
        return Kind.CLOSE
    return Kind.PRICE if _PRICE.fullmatch(key(re.split(r"[(\[]", label)[0])) else Kind.UNKNOWN


_MONTHS = [
    fold(names).split()
    for names in (
        "january januar januari jänner janvier enero gennaio janeiro styczeń stycznia ocak января",
        "february februar februari février febrero febbraio fevereiro luty lutego şubat февраля",
        "march märz maerz mrz mars marts marzo março maart mrt marzec marca mart марта",
        "april avril abril aprile kwiecień kwietnia nisan апреля",
        "may mai mayo maggio maio mei maja mayıs мая май",
        "june juni juin junio giugno junho czerwiec czerwca haziran июня июнь",
        "july juli juillet julio luglio julho lipiec lipca temmuz июля июль",
        "augustus augusti août agosto sierpień sierpnia ağustos августа",
        "september septembre septiembre settembre setembro wrzesień września eylül сентября",
        "october oktober octobre octubre ottobre outubro października ekim октября",
        "november novembre noviembre novembro listopada kasım ноября",
        "december dezember desember décembre diciembre dicembre dezembro grudzień grudnia aralık "
        "декабря",
    )
]


@functools.lru_cache(maxsize=1024)
def month(word: str) -> int | None:
    """Return the number of the one month whose name starts with a folded word of 3+ letters."""
    found = [n for n, names in enumerate(_MONTHS, 1) if any(x.startswith(word) for x in names)]
    return found[0] if len(found) == 1 and len(word) >= 3 else None
