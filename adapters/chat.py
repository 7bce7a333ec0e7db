"""A request as chat messages, also for templates that refuse a system message."""

from collections.abc import Callable
from typing import Any

from .base import Request

Messages = list[dict[str, str]]


def chat_messages(request: Request, *, fold_system: bool = False) -> Messages:
    """With `fold_system`, the system text opens the user's message."""
    if not request.system:
        return [{"role": "user", "content": request.prompt}]
    if fold_system:
        return [{"role": "user", "content": f"{request.system}\n\n{request.prompt}"}]
    return [
        {"role": "system", "content": request.system},
        {"role": "user", "content": request.prompt},
    ]


def chat_tokens(tokenizer: Any, request: Request, *, fold_system: bool) -> list[int]:
    """The prompt under a local model's template. The system text is folded in if it must be."""
    from jinja2 import TemplateError

    apply: Callable[..., list[int]] = tokenizer.apply_chat_template
    options = {"add_generation_prompt": True, "tokenize": True, "return_dict": False}
    try:
        return apply(chat_messages(request, fold_system=fold_system), **options)
    except TemplateError:
        return apply(chat_messages(request, fold_system=True), **options)
