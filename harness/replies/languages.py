"""How other languages announce an answer, end one and give a reason, as parts of patterns."""

# ruff: noqa: RUF001

ANSWER = (
    r"\b(?:respuesta|resposta|risposta|réponse|antwort|antwoord|ответ|відповідь|odpowiedź|odpověď"
    r"|svar(?:et)?|vastaus|válasz|răspuns(?:ul)?|απάντηση|cevap|cevabım|yanıt|jawaban(?:nya)?"
    r"|jawapan|sagot|jibu|elección|escolha|scelta|choix|wahl|выбор|câu trả lời|đáp án)"
    r"(?: (?:corret?t[ao]|correcte?a?|finale?|meu|saya|của tôi)\b)?"
    r"|答案|回答|答え|正解|選択|我的[选選][择擇]|(?<!\w)答|답변|정답|(?<!\w)답|उत्तर|উত্তর|คำตอบ"
    r"|الإجابة|الجواب|إجابتي|پاسخ|תשובה"
)
IS = (
    r" ?(?:是|为|為|は|은|는|คือ)"
    r"| (?:es|sería|é|è|est|serait|ist|lautet|wäre|är|er|on|je|este|είναι|to|là|adalah|ay|ni|هي|هو"
    r"|היא)(?!\w)"
    r"|(?= (?-i:[A-Z]|\d{1,2})(?: है)?[. ]*$)"  # Many languages need no verb.
)
_NOT = "".join(
    rf"(?<!\b{word} )"
    for word in ("no", "non", "não", "nie", "не", "nunca", "لا", "nu", "δεν", "en")
)
CHOOSE = (
    rf"\b{_NOT}(?:elijo|escojo|elegiría|selecciono|prefiero|me quedo con|diría(?: que)?|opto por"
    r"|escolho|escolheria|scelgo|sceglierei|aleg|j'opte pour"
    r"|je (?:choisis|choisirais|sélectionne|préfère|réponds|dirais)"
    r"|ich (?:wähle|nehme|entscheide mich für|würde(?=.{1,30} wählen))"
    r"|ik kies(?: voor)?|jag väljer|jeg (?:vælger|velger)|valitsen|wybieram|vybírám|volím|выбираю"
    r"|выберу|обираю|επιλέγω|saya (?:memilih|pilih)|tôi chọn|nachagua|أختار|אני בוחרת?)\b"
    r"|(?:我|^)(?:会|會|将|將|要|应该|應該|故)?[选選][择擇]?|我(?:认为|認為|觉得|覺得)是"
    r"|(?:ฉัน|ผม)เลือก|私は(?=.{1,40}を選)|(?:저|나)는(?=.{1,40}선택)|मैं(?=.{1,40}चुन)"
)
NOUN = (
    r"(?:opción|opção|opzione|option|optie|opcję|alternativa?|вариант|número|numéro|nummer|letra"
    r"|lettre|respuesta|réponse|antwort|الخيار)\b"
)
OPTION = (
    rf"(?: ?(?-i:l'|(?:la|el|le|a|o|die|de) )?{NOUN}| ?[选選][项項]|第"
    r"| (?-i:la|el|le|a)(?= (?-i:[A-Z0-9])\b))?"
)
"""May stand between an announcement and its answer."""

BECAUSE = (
    r"(?:porque|ya que|pois|perché|parce qu|car\b|weil|denn|omdat|want\b|eftersom|ponieważ"
    r"|потому что|так как|karena|çünkü|因为|因為)"
)
CLOSE = (
    r"(?:番|번)?(?:です|だと思います|にします|を選(?:びます|択します|ぶ)|입니다"
    r"|[을를] (?:선택(?:합니다|하겠습니다)|고르겠습니다))(?![かが])"
    r"|(?:番|번|[项項]|है|चुन(?:ता|ती) हू[ँं]|wählen|seçeneğini seçiyorum)"
    r"(?= ?(?:$|[.!\n]))"
)
"""Follows the answer in languages that put the verb last."""

IF = r"\b(?:si|se|wenn|falls|если|jeśli)\b|如果|もし"

AND_NOT = (
    r"(?:(?:y |e |et |und |en |а )?(?:no|non|não|pas|non pas|nicht|niet|nie|не) (?:la |le |a )?"
    r"|而?不(?:是|[选選][择擇]?) ?|而非 ?)"
)
"""Comes between an answer and one that is not meant."""

MULTIPLIER = (
    r"mil|mila|mille|mio|mrd|md|mln|mld|(?:mi|bi|tri)l+[ihjy]?(?:[oóõã][enos]|ar)\w*"
    r"|tausend|tsd|duizend|tusen|tusind|tuhatta|tys\w*|tisíc\w*|ezer|bin|ribu|juta|nghìn|ngàn|triệu"
    r"|hundert|honderd|cientos|тыс\w*|тис\w*|млн|млрд|мил+и[оа]\w+"
    r"|[万萬千百亿億만천백억]\w*|ألف|آلاف|مليون|हज़?ार|लाख|करोड\w*"
)
"""Follows a number and changes it, as "thousand" does."""

UNIT = r"小[时時]|時間|시간|[岁歲歳세元円원次回天日年人个個]"
"""Follows a number with no space."""
