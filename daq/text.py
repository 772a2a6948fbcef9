"""Words for people, in the three languages side by side so that none can be forgotten."""

from dataclasses import dataclass
from typing import Literal, get_args

Language = Literal["en", "ru", "uk"]
LANGUAGES: tuple[Language, ...] = get_args(Language)


@dataclass(frozen=True, slots=True)
class Text:
    en: str
    ru: str
    uk: str

    @classmethod
    def same(cls, words: str) -> "Text":
        return cls(words, words, words)

    def __getitem__(self, language: Language) -> str:
        words: str = getattr(self, language)
        return words

    def __str__(self) -> str:
        return self.en

    def format(self, **values: object) -> "Text":
        """Fill `{name}` places. A Text is translated, and a float gets the language's decimal mark.

        Fill once only: a second pass would read braces in the users' own text as places.
        """
        return Text(
            *(
                self[language].format_map({name: _local(value, language) for name, value in values.items()})
                for language in LANGUAGES
            )
        )

    def join(self, *others: "Text", between: str = " ") -> "Text":
        return Text(*(between.join(part[language] for part in (self, *others)) for language in LANGUAGES))


YES, NO = Text("yes", "да", "так"), Text("no", "нет", "ні")


@dataclass(frozen=True, slots=True)
class _LocalNumber:
    value: float
    language: Language

    def __format__(self, spec: str) -> str:
        digits = format(self.value, spec or "g")
        return digits if self.language == "en" else digits.replace(".", ",")


def _local(value: object, language: Language) -> object:
    if isinstance(value, Text):
        return value[language]
    return _LocalNumber(value, language) if isinstance(value, float) else value
