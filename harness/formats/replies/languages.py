"""How other languages announce an answer, end one and give a reason, as parts of patterns."""

# ruff: noqa: RUF001

ANSWER = (
    r"\b(?:respuesta|resposta|risposta|réponse|antwort|antwoord|ответ|odpowiedź|svar|cevap|cevabım"
    r"|jawaban|elección|escolha|scelta|choix|wahl|выбор|câu trả lời|đáp án)"
    r"|答案|回答|答え|選択|我的[选選][择擇]|답변|정답|(?<!\w)답|उत्तर|الإجابة|الجواب|إجابتي"
)
IS = (
    r" ?(?:是|为|為|は|은|는)"
    r"| (?:es|sería|é|è|est|serait|ist|lautet|wäre|är|to|là|adalah|هي|هو)(?!\w)"
)
_NOT = r"(?<!\bno )(?<!\bnon )(?<!\bnão )(?<!\bnie )(?<!\bне )(?<!\bnunca )(?<!\bلا )"
CHOOSE = (
    rf"\b{_NOT}(?:elijo|escojo|elegiría|selecciono|escolho|escolheria|scelgo|sceglierei"
    r"|je (?:choisis|choisirais|réponds|dirais)|j'opte pour|ich (?:wähle|nehme|entscheide mich für)"
    r"|ik kies(?: voor)?|jag väljer|wybieram|выбираю|выберу|обираю|saya (?:memilih|pilih)|tôi chọn"
    r"|أختار)\b"
    r"|我(?:会|會|将|將|要)?[选選][择擇]?"
    r"|私は(?=.{1,40}を選)|(?:저|나)는(?=.{1,40}선택)|मैं(?=.{1,40}चुन)"
)
OPTION = (
    r"(?: ?(?-i:l'|(?:la|el|le|a|o|die|de) )?"
    r"(?:opción|opção|opzione|option|optie|opcję|alternativa?|вариант|número|numéro|nummer|letra"
    r"|lettre|respuesta|réponse|antwort|الخيار)\b| ?[选選][项項]"
    r"| (?-i:la|el|le|a)(?= (?-i:[A-Z0-9])\b))?"
)
"""May stand between an announcement and its answer."""

BECAUSE = (
    r"(?:porque|ya que|pois|perché|parce qu|car\b|weil|denn|omdat|want\b|eftersom|ponieważ"
    r"|потому что|так как|karena|çünkü|因为|因為)"
)
CLOSE = (
    r"(?:番|번)?(?:です|を選(?:びます|択します|ぶ)|입니다"
    r"|[을를] 선택(?:합니다|하겠습니다))(?![かが])"
    r"|(?:番|번|है|चुन(?:ता|ती) हू[ँं])(?= ?(?:$|[.!\n]))"
)
"""Follows the answer in languages that put the verb last."""

IF = r"\b(?:si|se|wenn|falls|если|jeśli)\b|如果|もし"
