"""The sentence for each statement. Each module here registers those of one subject."""

from fieldkit.reports.messages.registry import finding_json, sentence, sentences

__all__ = ["finding_json", "sentence", "sentences"]
