"""The half of the transformers adapter that shows a model pictures.

Models differ in how they number the positions of a picture's tokens, and only their own
``generate`` knows how. It therefore runs the model here, while the adapter chooses each token.
"""

import io
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from .base import Picture, Request
from .chat import ContentPart, content_parts, with_system_folded

if TYPE_CHECKING:
    import torch

_PLAIN = {"do_sample": False, "num_beams": 1, "repetition_penalty": 1.0, "no_repeat_ngram_size": 0}
"""These overrule the model's own defaults, which would change its probabilities."""


def can_see(config: Any) -> bool:
    """Return whether a model's configuration is that of one which reads pictures and text."""
    from transformers import MODEL_FOR_IMAGE_TEXT_TO_TEXT_MAPPING

    return type(config) in MODEL_FOR_IMAGE_TEXT_TO_TEXT_MAPPING


class Eyes:
    """This is a model that sees, with the processor that turns pictures into its input."""

    def __init__(self, name: str, revision: str, dtype: str, options: Mapping[str, Any]) -> None:
        import transformers

        load: Callable[..., Any] = transformers.AutoProcessor.from_pretrained
        self.processor = load(name, revision=revision, **options)
        self.model: Any = transformers.AutoModelForImageTextToText.from_pretrained(
            name, revision=revision, dtype=dtype
        )
        self.words_all = type(self.model.config) not in transformers.MODEL_FOR_CAUSAL_LM_MAPPING
        """If false, the model also loads for text alone, and text is worded as it is then."""

    def inputs(
        self, request: Request, *, fold_system: bool, variables: Mapping[str, Any] | None
    ) -> Any:
        """Return a request's tensors. If the template refuses a system message, it is folded."""
        from jinja2 import TemplateError

        if fold_system:
            request = with_system_folded(request)
        messages = [{"role": "user", "content": content_parts(request, _image_part)}]
        if request.system:
            messages.insert(
                0, {"role": "system", "content": content_parts(Request(request.system))}
            )
        options = {"add_generation_prompt": True, "tokenize": True, "return_dict": True}
        used = {
            k: v for k, v in (variables or {}).items() if k in str(self.processor.chat_template)
        }
        try:
            return self.processor.apply_chat_template(
                messages, return_tensors="pt", **options, **used
            )
        except TemplateError:
            if not request.system:
                raise
            return self.inputs(request, fold_system=True, variables=variables)

    def generate(
        self, inputs: Any, choose: Callable[["torch.Tensor"], tuple[int, bool]], cap: int
    ) -> None:
        """Run the model on one request, for at most `cap` tokens.

        `choose` is given each step's logits, and returns the token and whether it is the last.
        """
        import torch

        last = False

        def steer(_: torch.Tensor, scores: torch.Tensor) -> torch.Tensor:
            nonlocal last
            only = torch.full_like(scores, -torch.inf)
            if not last:
                token, last = choose(scores[0].cpu())
                only[0, token] = 0
            return only

        def stop(tokens: torch.Tensor, *_: object, **__: object) -> torch.Tensor:
            return torch.tensor([last], device=tokens.device)

        self.model.generate(
            **inputs.to(self.model.device, dtype=self.model.dtype),
            logits_processor=[steer],
            stopping_criteria=[stop],
            max_new_tokens=cap,
            **_PLAIN,
        )


def _image_part(picture: Picture) -> ContentPart:
    from PIL import Image

    return {"type": "image", "image": Image.open(io.BytesIO(picture.content))}
