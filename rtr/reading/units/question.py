"""The exception that asks the user about a unit, or about a value in a file's header."""

from collections.abc import Mapping


class UnitQuestion(ValueError):
    """A question that must be answered before the data can be inverted.

    `question` says what is in doubt. It is answered by giving the model's `setting` one of the keys of
    `choices`, each of which maps to a description for the user.
    """

    def __init__(self, question: str, setting: str, choices: Mapping[str, str]) -> None:
        super().__init__(question, setting, dict(choices))
        self.question, self.setting, self.choices = question, setting, dict(choices)

    def __str__(self) -> str:
        return self.asking_for(f"{self.setting}=")

    def asking_for(self, prefix: str) -> str:
        """Return the question and its answers, each written after `prefix`, such as "--lag-unit "."""
        answers = []
        for value, meaning in self.choices.items():
            remark = meaning.removeprefix(f"{value.rstrip('!')}, ")
            answers.append(f"{prefix}{value}" if remark == value else f"{prefix}{value} ({remark})")
        return f"{self.question} Answer with {' or '.join(answers)}."
