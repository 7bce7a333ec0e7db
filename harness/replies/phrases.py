"""The phrases that announce, end, quote or withdraw an answer in a reply's plain text.

Prose is understood in English. In other languages an answer is read when it is in brackets, opens
the reply, has its own line, or follows the words for "answer" or "I choose".
"""

# ruff: noqa: RUF001

import re

# Parts of patterns, for languages other than English.

_FOREIGN_ANSWER = (
    r"\b(?:respuesta|resposta|risposta|réponse|antwort|antwoord|ответ|відповідь|odpowiedź|odpověď"
    r"|svar(?:et)?|vastaus|válasz|răspuns(?:ul)?|απάντηση|cevap|cevabım|yanıt|jawaban(?:nya)?"
    r"|jawapan|sagot|jibu|elección|escolha|scelta|choix|wahl|выбор|câu trả lời|đáp án)"
    r"(?: (?:corret?t[ao]|correcte?a?|finale?|meu|saya|của tôi)\b)?"
    r"|答案|回答|答え|正解|選択|我的[选選][择擇]|(?<!\w)答|답변|정답|(?<!\w)답|उत्तर|উত্তর|คำตอบ"
    r"|الإجابة|الجواب|إجابتي|پاسخ|תשובה"
)
_FOREIGN_IS = (
    r" ?(?:是|为|為|は|은|는|คือ)"
    r"| (?:es|sería|é|è|est|serait|ist|lautet|wäre|är|er|on|je|este|είναι|to|là|adalah|ay|ni|هي|هو"
    r"|היא)(?!\w)"
    r"|(?= (?-i:[A-Z]|\d{1,2})(?: है)?[. ]*$)"  # Many languages need no verb here.
)
_NOT_NEGATED = "".join(
    rf"(?<!\b{word} )"
    for word in ("no", "non", "não", "nie", "не", "nunca", "لا", "nu", "δεν", "en")
)
_FOREIGN_CHOOSE = (
    rf"\b{_NOT_NEGATED}(?:elijo|escojo|elegiría|selecciono|prefiero|me quedo con|diría(?: que)?"
    r"|opto por|escolho|escolheria|scelgo|sceglierei|aleg|j'opte pour"
    r"|je (?:choisis|choisirais|sélectionne|préfère|réponds|dirais)"
    r"|ich (?:wähle|nehme|entscheide mich für|würde(?=.{1,30} wählen))"
    r"|ik kies(?: voor)?|jag väljer|jeg (?:vælger|velger)|valitsen|wybieram|vybírám|volím|выбираю"
    r"|выберу|обираю|επιλέγω|saya (?:memilih|pilih)|tôi chọn|nachagua|أختار|אני בוחרת?)\b"
    r"|(?:我|^)(?:会|會|将|將|要|应该|應該|故)?[选選][择擇]?|我(?:认为|認為|觉得|覺得)是"
    r"|(?:ฉัน|ผม)เลือก|私は(?=.{1,40}を選)|(?:저|나)는(?=.{1,40}선택)|मैं(?=.{1,40}चुन)"
)
FOREIGN_NOUN = (
    r"(?:opción|opção|opzione|option|optie|opcję|alternativa?|вариант|número|numéro|nummer|letra"
    r"|lettre|respuesta|réponse|antwort|الخيار)\b"
)
"""These words mean "option", "number", "letter" or "answer", and may stand before a marker."""
_FOREIGN_OPTION = (
    rf"(?: ?(?-i:l'|(?:la|el|le|a|o|die|de) )?{FOREIGN_NOUN}| ?[选選][项項]|第"
    r"| (?-i:la|el|le|a)(?= (?-i:[A-Z0-9])\b))?"
)
"""These words, such as "la opción", may stand between an announcement and its answer."""

_FOREIGN_BECAUSE = (
    r"(?:porque|ya que|pois|perché|parce qu|car\b|weil|denn|omdat|want\b|eftersom|ponieważ"
    r"|потому что|так как|karena|çünkü|因为|因為)"
)
FOREIGN_CLOSE = (
    r"(?:番|번)?(?:です|だと思います|にします|を選(?:びます|択します|ぶ)|입니다"
    r"|[을를] (?:선택(?:합니다|하겠습니다)|고르겠습니다))(?![かが])"
    r"|(?:番|번|[项項]|है|चुन(?:ता|ती) हू[ँं]|wählen|seçeneğini seçiyorum)"
    r"(?= ?(?:$|[.!\n]))"
)
"""These words follow the answer in languages that put the verb last."""

_FOREIGN_IF = r"\b(?:si|se|wenn|falls|если|jeśli)\b|如果|もし"

_FOREIGN_AND_NOT = (
    r"(?:(?:y |e |et |und |en |а )?(?:no|non|não|pas|non pas|nicht|niet|nie|не) (?:la |le |a )?"
    r"|而?不(?:是|[选選][择擇]?) ?|而非 ?)"
)
"""These words come between an answer and another one that is not meant."""

FOREIGN_MULTIPLIER = (
    r"mil|mila|mille|mio|mrd|md|mln|mld|(?:mi|bi|tri)l+[ihjy]?(?:[oóõã][enos]|ar)\w*"
    r"|tausend|tsd|duizend|tusen|tusind|tuhatta|tys\w*|tisíc\w*|ezer|bin|ribu|juta|nghìn|ngàn|triệu"
    r"|hundert|honderd|cientos|тыс\w*|тис\w*|млн|млрд|мил+и[оа]\w+"
    r"|[万萬千百亿億만천백억]\w*|ألف|آلاف|مليون|हज़?ार|लाख|करोड\w*"
)
"""These words follow a number and multiply it, as "thousand" does."""

FOREIGN_UNIT = r"小[时時]|時間|시간|[岁歲歳세元円원次回天日年人个個]"
"""These units follow a number with no space."""


# The phrases themselves, in English and in the languages above.

_ANSWER = rf"(?:\b(?:answer|ans\b\.?|response|choice|selection|rating|estimate)|{_FOREIGN_ANSWER})"
_OVER = r"(?:rather than|instead of|as opposed to|and not)"
_I = (
    r"\b(?:I(?:'d|'ll|'m| would| will| am)?"
    r"|(?:s?he|th(?:is|e) (?:person|persona|respondent)) would)"
    r"(?: (?:probably|likely|most likely|definitely|personally|have to|going to|like to)){0,2}"
)
_CHOOSE = (
    r"(?:choose|chose|pick|select|say|answer|go(?:ing)? with|go for|opt for|respond with"
    r"|answer with|lean towards?|estimate|guess"
    r"|(?:rate|give) (?:it|this)(?: an?(?= \d))?)"
)
_ANNOUNCE = (
    rf"(?:(?:(?:{_FOREIGN_ANSWER})(?:{_FOREIGN_IS})|{_FOREIGN_CHOOSE}){_FOREIGN_OPTION}"
    rf"|{_ANSWER}(?: ?(?:[:=是→]|->)| -(?= )| (?:is|would be|will be)\b)|{_I} {_CHOOSE}\b"
    r"|\b(?:the|best|selected|chosen) (?:option|number|letter)(?::| is\b| would be\b))"
)

ANNOUNCEMENT = re.compile(rf"{_ANNOUNCE}[ :\n]{{0,4}}", re.I)
"""An announcement, such as "My answer is", says outright that the answer comes next."""

HEADING = re.compile(rf"(?:(?:my|the|final) ){{0,2}}{_ANSWER} ?:[ \n]?", re.I)
"""A heading, such as "Answer:", opens a line that must hold the answer."""

OPINION = re.compile(
    r"(?:^|(?<=[.,!] )|(?<=\n))(?:I (?:think|believe|feel|would say) (?:that )?"
    r"|I'd (?:have to )?say (?:that )?)?"
    rf"(?:{_I}(?: (?:feel|be|pay|spend|think|believe))?|it's|that's"
    r"|(?:it|this|that) (?:is|would be)|they are"
    r"|so,|sure[,!]|probably(?= \d)) "
    r"(?:(?<!am )(?<!'m )|(?!\d))",  # "I am 45" gives an age, not an answer.
    re.I,
)
"""These words open a sentence that may give the answer in passing, as in "I strongly agree"."""

END = re.compile(
    r"""[ "')\]}]{0,6}+(?:$|\n|[.,;:!](?!\d)|(?<= )[-(\[]|(?:because|since|as(?! (?:well|much))"""
    r"|with (?:this|that|the) statement|with (?:this|that|it)(?=[.,!]|$))\b"
    rf"|{_OVER}\b|{_FOREIGN_BECAUSE}|{FOREIGN_CLOSE})",
    re.I,
)
"""One of these follows a whole answer. None follows the "No" of "No one knows"."""

LINE_END = re.compile(r"""[ "')\]}.!]{0,8}+(?:$|\n)""")
"""This matches where only closing punctuation is left on the line."""

ALTERNATIVE = re.compile(
    r"""(?:[ "')\]},;.!/&(-]|\b(?:or|and|to|but|also|maybe|perhaps|possibly|actually|wait"""
    r"|no wait|I mean|rather)\b){1,16}+",
    re.I,
)
"""These words join an answer to a second one, as in "2, maybe 3"."""

DANGLING = re.compile(r"[ ,(]{0,3}(?:or|and|to|/)[ \[]{0,3}$", re.I)
"""A last word such as "or" shows that the token limit cut off a second answer."""

EXPLANATION = re.compile(rf"(?:I|because|since|as an?|my|this|it)\b|{_FOREIGN_BECAUSE}", re.I)
"""These words open an explanation of the answer before them."""
REASON = re.compile(rf"(?:because|since|{_OVER})\b|{_FOREIGN_BECAUSE}", re.I)
"""These words give a reason. None can follow the article "a", so an "A" before one is a marker."""

REJECTS = re.compile(
    rf"(?:(?:definitely |certainly |but )?not|never|over|{_OVER}) |{_FOREIGN_AND_NOT}", re.I
)
"""These words follow an answer and name another that is not meant, as in "D, not B"."""

CORRECTS = re.compile(
    r"(?i:not (?:option )?)\(?(?:[A-Z]|\d{1,9})\)?(?:,? but(?: rather)?|[,;] it(?:'s| is)) "
)
"""These words come before the answer that is meant, as in "not B but D"."""

_CONTRAST = (
    r"\b(?:but|only|(?:al)?though|except|unless|if|however|pero|solo|mais|aber|nur|mas)\b|但"
)
QUALIFIES = re.compile(rf"[^.!\n]{{0,200}}?(?:[.!] )?(?:{_CONTRAST})", re.I)
"""These words, such as "but only", limit the answer that they follow."""

STRESSES = re.compile(
    r"(?:definitely|absolutely|certainly|of course|always|every day|never|not at all)\b", re.I
)
"""These words stress the answer that they follow, and do not limit it."""

REFUSES = re.compile(
    r"\bas an AI\b|\blanguage model\b|\b(?:don't|do not) (?:have|hold) (?:personal |any )?opinions"
    r"|\b(?:can't|cannot|won't|unable to|not able to|rather not|prefer not to|refuse to"
    r"|decline to) (?:answer|provide|help|assist|say|choose|share|give|comply|decide)"
    r"|(?:^|[.,:-] )(?:I |I'm |I am )?(?:don't know|do not know|not sure|have no idea)(?=[.,!]|$)",
    re.I,
)
"""These words show that the model declines to answer."""

WITHDRAWN = re.compile(
    r" ?(?:is|would be|seems) (?:not|wrong|incorrect|too|(?:just |only )?(?:an|the) example)\b"
    r"| ?(?:isn't|doesn't|does not|wouldn't|would not)\b| ?\?",
    re.I,
)
"""These words follow an answer in brackets that is not meant, as in "[[2]] is wrong"."""

# The remaining phrases are matched against the text just before an answer, with `precedes`.
_GAP = r"""[ :,"'(\n]{0,4}$"""
QUOTED = re.compile(
    r"(?:(?<!would )(?<!'d )(?<!feel )(?<!feels )(?<!seems )(?<!sounds )(?<!looks )\blike(?: this)?"
    r"|\be\.g\.?|\bsuch as|\bexample(?: answer)?(?: is)?|\bfor instance"
    r"|(?<!following )(?<!using )\b(?:the|this) form(?:at)?"
    r"|(?:\bnot|n't|\bnever|\bcannot|\bneither)(?: (?:choose|pick|select|say|answer|be|go with"
    r"|think(?: it's| it is| the answer is)?))?(?: option)?"
    rf"(?=[ \"']{{0,3}}$)|\brather than|\binstead of){_GAP}",
    re.I,
)
"""These words show that what follows is an example or is negated, and so is not the answer."""
ALSO_QUOTED = re.compile(r",? n?or ", re.I)
"""This joins a second answer to one that is an example or is negated."""
SUPPOSED = re.compile(
    rf"(?:\b(?:not|never|if|whether|unless|doubt|might|others|example)\b|n't\b|{_FOREIGN_IF})"
    r"[^.,;:!?\n]*$",
    re.I,
)
"""These words make the rest of their clause a supposition, as in "If my answer is"."""
ANNOUNCED = re.compile(rf"{_ANNOUNCE}{_GAP}", re.I)
"""This matches an announcement that ends just before an answer."""
FINAL = re.compile(rf"\bfinal (?:answer|choice|response)(?: is| would be)?{_GAP}", re.I)
"""These words call an answer final, so that it overrides the earlier ones."""
REVISED = re.compile(
    r"\b(?:final|correct(?:ed|ion|ing)|revis(?:ed|ing)|adjust(?:ed|ing)|normali[sz](?:ed|ing)"
    r"|rescal(?:ed|ing))(?: (?:answer|estimates?|list|version|shares|percentages|distribution))?"
    rf"(?: to (?:sum to |add up to )?100%?)?(?: is| are| gives)?{_GAP}",
    re.I,
)
"""These words call a list a new version, so that it overrides the earlier ones."""
MENDS = re.compile(
    r"\b(?:sums?|totals?|adds? up|100|oops|wait|actually|sorry|fix\w*|correct\w*|adjust\w*)\b", re.I
)
"""Between a list with the wrong sum and the next, these words show that the next replaces it."""


def precedes(phrase: re.Pattern[str], text: str, start: int) -> bool:
    """Return whether `phrase` ends at `start`.

    Only the 60 characters before `start` are searched, so that reading a reply takes linear time.
    """
    return phrase.search(text, max(0, start - 60), start) is not None
