"""Recognises the errors that are about one prompt, so that another persona may pass."""

import re

FILTERED = "blocked by a content filter"
TOO_LONG = "too long for the model"

# Gateways such as LiteLLM replace the code and keep the message, so both are matched.
_SIGNS = {
    FILTERED: re.compile(
        r"invalid_prompt|prompt was flagged|flagged_input|content exists risk|prohibited_content"
        r"|content[_ ]?(filter|policy|management policy)|data_?inspection_?failed",
        re.IGNORECASE,
    ),
    TOO_LONG: re.compile(
        r"context[_ ]?(length|window|size|limit)[_ ]?(exceeded|error)"
        r"|exceeds? [^.]{0,40}context (length|window|size|limit)"
        r"|maximum (context|model|prompt) length|(model's|maximum) context (length|window)"
        r"|(prompt|input) is too long|input token count .{0,20}exceeds|input tokens exceed"
        r"|max_new_tokens`? must be <=|reduce the length of the (messages|input|prompt)"
        r"|string_above_max_length|request_too_large",
        re.IGNORECASE,
    ),
}


def cause_of_block(error: str) -> str | None:
    """``FILTERED`` or ``TOO_LONG``, if an error's code or message says so."""
    return next((cause for cause, sign in _SIGNS.items() if sign.search(error)), None)
