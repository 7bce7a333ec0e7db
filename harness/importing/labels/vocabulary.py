"""Words of degree in English, Spanish, Portuguese, French, Italian, German and Dutch.

All are spelled as `spelling.bare` gives them. A ladder's rungs rise, and are split by ``;``.
"""

LADDERS = (
    # How often.
    "never|none of the time|never or almost never|nunca|jamais|mai|nie|niemals|nooit;"
    "almost never|hardly ever|very rarely|casi nunca|quase nunca|presque jamais|quasi mai|fast nie"
    "|sehr selten|bijna nooit;"
    "rarely|seldom|not often|not (very|too) often|a little of the time|rara vez|pocas veces"
    "|raramente|rarement|selten|zelden;"
    "occasionally|now and then|once in a while|gelegentlich|ocasionalmente;"
    "sometimes|some of the time|a veces|algunas veces|as vezes|parfois|quelquefois"
    "|de temps en temps|a volte|qualche volta|manchmal|soms;"
    "(about )?half( of)? the time;"
    "often|frequently|(quite|fairly) often|regularly|a menudo|frecuentemente|con frecuencia"
    "|frequentemente|muchas veces|souvent|spesso|oft|haufig|vaak;"
    "very (often|frequently)|usually|(all or )?most of (the )?time|muy a menudo|tres souvent"
    "|molto spesso|sehr (oft|haufig)|meistens;"
    "(almost|nearly) always|casi siempre|quase sempre|presque toujours|quasi sempre|fast immer;"
    "always|all( of)? the time|constantly|siempre|sempre|toujours|immer|altijd",
    # How good.
    "terrible|awful|pesim[oa]|pessim[oa];very (poor|bad)|muy mal[oa]?|tres mauvaise?|sehr schlecht;"
    "poor|bad|mal[oa]?|ruim|mauvaise?|scars[oa]|schlecht|slecht;"
    "below average|not (so|very|too) good|weniger gut|mediocre|matig;"
    "fair|average|ok|okay|adequate|acceptable|satisfactory|regular|moyen(ne)?|passable"
    "|sufficiente|mittel\\w*|zufriedenstellend|redelijk;above average;"
    "good|buen[oa]|bien|bom|boa|bon(ne)?|buon[oa]|gut|goed;"
    "very good|muy (buen[oa]|bien)|muito bo[ma]|tres bon(ne)?|molto buon[oa]|sehr gut|zeer goed;"
    "excellente?|excelente|otim[oa]|ottim[oa]|ausgezeichnet|uitstekend;outstanding|exceptional",
    # How much, or how large.
    "none|no|not|nothing|not at all|nada|ningun[oa]?|nenhuma?|pas du tout|aucune?|per niente"
    "|per nulla|(uberhaupt|gar) (nicht|keine?)|helemaal niet;"
    "least|hardly any|hardly|very (little|few)|almost none|muy poc[oa]|tres peu|kaum|sehr wenig;"
    "not (too |very |so |that )?(much|many)|not (too|very|so|that|really)|little|few|poc[oa]"
    "|pouc[oa]|peu|pas (tres|vraiment)|wenig|weniger|nicht sehr|weinig|low;"
    "a little|a few|a bit|slight(ly)?|small|minor|un poco|un peu|ein wenig;"
    "some|somewhat|algo|algun[oa]?|etwas|enigszins;"
    "moderate(ly)?( big| large)?|a moderate amount|a fair amount|fairly( big)?|medium|pretty"
    "|(about )?half;"
    "quite|quite a (bit|lot|few)|a good deal|mostly|bastante|assez|abbastanza|ziemlich;"
    "big|large|major|great|many|much|a lot|viel|veel;"
    "very( much| big| large| great)?|most|muy|much[oa]|muit[oa]|tres|beaucoup|molt[oa]|sehr( viel)?"
    "|zeer;a great deal|extremely|extremadamente|extremement|ausserst;"
    "completely|complete|entirely|totally|all|essential",
    "very low|muy baj[oa]|sehr niedrig;low|lower|baj[oa]|faible|niedrig;"
    "working|lower.middle;mid|med|medium|middle|moderate|average|medi[oa]|moyen(ne)?|mittel;"
    "upper.middle;high|upper|alt[oa]|elevee?|hoch;very high|muy alt[oa]|sehr hoch",
    "hate;dislike;neutral|neither like nor dislike|ok|okay;like;love",
    "should not be done;not important|not a priority;not too important|low priority;"
    "important,? but (not essential|lower priority|a lower priority|not a top priority);"
    "essential|top priority",
    "not( at all)?;several days;more than half the days;nearly every day",
    "never;once;twice|more than once|(a few|several) times;many times",
    "no one|nobody;a few( people)?;some( people)?;about half;most( people)?;almost every(one|body);"
    "every(one|body)",
    "unimportant;of little importance;(somewhat|moderately) important;important;very important",
    "none;mild;moderate;severe;very severe;extreme",
    "(much|far) too (little|low|few);too (little|low|few)|not enough;"
    "(about|just|just about) right|(about )?the right amount;"
    "too (much|high|many);(much|far) too (much|high|many)",
)
FILLERS = r"an?|the|of|it|is|only|just|at all|to|extent|degree|yes|no|de|du tout"
"""Words that may surround a rung without changing it."""

MIDDLE = (
    r"neither|neutral|(about|just) (the )?right|right amount|same|depends|both|equally|no change"
    r"|unchanged|undecided|maybe|mixed|no (differen\w+|effect|impact)|not (make )?much difference"
    r"|(might|may) or (might|may) not|^(i )?might|not sure (if|whether)|in between"
    r"|^((about )?average|moderate|regular|uncertain|unsure|not sure|(equals|meets) expectations)$"
    r"|ni .+ ni|nem .+ nem|ne .+ ne|indiferente|igual|depende|neutr[eoa]|weder|teils.+teils"
    r"|unentschieden|gleich|noch|neutraal|tal ?vez|quizas?|peut.etre|forse|vielleicht|misschien"
)
STRENGTHS = (
    (r"slightly|a little|a bit|mildly|possibly|lean\w*|un poco|un peu|etwas", 0.2),
    (r"somewhat|probably|more or less|partly|tend to|rather|algo|mas bien|probablemente", 0.4),
    (r"parcialmente|em parte|plutot|probablement|piuttosto|eher|wahrscheinlich|enigszins", 0.4),
    (r"moderately|fairly|mostly|in most cases|not (so )?strongly", 0.45),
    (r"quite|pretty|bastante|assez|abbastanza|ziemlich", 0.7),
    (r"extremely|completely|totally|entirely|absolutely|perfectly|in all cases", 1.0),
    (r"totalmente|completamente", 1.0),
    (r"tout a fait|completement|del tutto|voll(kommen)?|vollig|helemaal|volledig", 1.0),
    (r"very|strong(ly)?|much|definitely|certainly|clearly|nearly|highly|far|a lot|greatly", 0.9),
    (r"muy|mucho|muito|tres|beaucoup|molto|sehr|viel|zeer|definitivamente|seguro", 0.9),
    (r"certainement|bestimmt|sicher", 0.9),
)
NOT_AT_ALL = (
    r"not\b.*\bat all|nada|pas du tout|per (niente|nulla)|(uberhaupt|gar) nicht|helemaal niet"
)
NOT_VERY = (
    r"not (too|very|so(?! strongly)|that|really)"
    r"|poco|pouco|peu|pas (tres|vraiment)|weniger|nicht sehr"
)
NEGATION = r"not|no|never|cannot|\w+n't|nao|non|pas|nicht|nein|niet|nee"
NEGATIVE = (
    r"oppos\w*|against|false|worse|bad(ly)?|less|fewer|below|lower|difficult|hard(er)?|negative\w*"
    r"|reduced?|decreased?|poor(ly)?|pessimistic|weak(er|en\w*)?|harm\w*|hurts?|hate|reject"
    r"|wrong (track|direction)|cold|short of"
    r"|mal[oa]?|peor|pior|en contra|contra|discordo|mauvaise?|pire|contre|contrario|peggio\w*"
    r"|schlecht\w*|dagegen|lehne|slecht\w*"
)
POSITIVE = (
    r"yes|true|favou?r|support|for|better|good|well|more|above|higher|eas(y|ier)|positive\w*"
    r"|increased?|improved?|optimistic|strong(er|then\w*)|helps?|love|accept|warm|exceeds"
    r"|si|sim|oui|ja|buen[oa]|bien|mejor|melhor|a favor|concordo|bon(ne)?|meilleure?|pour"
    r"|favorevole|gut|besser|dafur|goed"
)
OPPOSITE_PREFIXES = r"dis|des|un|in|im|ir|il|on|me"
