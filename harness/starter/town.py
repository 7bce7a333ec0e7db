"""The wording of an invented town's surveys."""

SERVICES = (
    "the buses", "the libraries", "the parks", "road repairs", "cycle lanes",
    "recycling", "street lighting", "the schools", "the clinics", "the swimming pool",
    "the markets", "the museums", "child care", "care for the elderly", "public housing",
    "parking", "the water supply", "the playgrounds", "evening classes", "the festivals",
    "the sports fields", "snow clearing", "the ferry", "the night trains", "the theatre",
)  # fmt: skip
FORMS = {
    "satisfied": "How satisfied are you with {} in your town?",
    "important": "To you, how important is the town's spending on {}?",
    "informed": "How informed do you feel about {} in your town?",
    "hopeful": "How hopeful are you about the future of {} in your town?",
    "worried": "How worried are you about cuts to {}?",
}
DEGREES = ("Not at all", "Slightly", "Moderately", "Very", "Extremely")


def question_id(service: str, word: str) -> str:
    return f"{service.removeprefix('the ').replace(' ', '_')}_{word}"
