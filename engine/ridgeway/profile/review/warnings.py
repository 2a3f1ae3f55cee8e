"""Collects the warnings about a valid profile. Each names a file, a line and a probable mistake."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from ridgeway.profile.language import library, units
from ridgeway.profile.language.document import Document
from ridgeway.profile.language.quoting import escape_unprintable
from ridgeway.profile.language.schema import Profile, Rule
from ridgeway.profile.review.misspellings import (
    KnownTags,
    access_misspellings,
    condition_misspellings,
    why_never_holds,
)

MAX_WARNINGS = 2_000  # twice the rules that one file may have
_MAX_PHRASES = 3  # in one warning
_MAX_LOCATION_LENGTH = 300  # characters of `file:line`


class RuleReviewer:
    """Finds the probable mistakes in rules that can be seen without a map."""

    def problems(self, rule: Rule) -> Iterator[str]:
        """Yield a phrase for each probable mistake in a rule's conditions."""
        for key, condition in (rule.when or rule.when_node or {}).items():
            if reason := why_never_holds(key, condition, rule.when_node is not None):
                yield f"this rule can touch nothing: {reason}"
        yield from self.misspellings(rule, KnownTags())

    def misspellings(self, rule: Rule, known: KnownTags) -> Iterator[str]:
        """Yield a phrase for each key or value in a rule that is probably misspelt."""
        for key, condition in (rule.when or rule.when_node or {}).items():
            yield from condition_misspellings(key, condition, known)


def find_warnings(chain: Sequence[Document], profile: Profile, reviewer: RuleReviewer) -> list[str]:
    """Return the warnings about a resolved profile.

    `chain` has the profile's document, then those that it extends. The bundled profiles are written
    for all maps, so their rules get no warning.
    """
    found = itertools.chain(
        _setting_warnings(chain, profile), _rule_warnings(chain, profile, reviewer)
    )
    warnings = [
        f"{escape_unprintable(location[-_MAX_LOCATION_LENGTH:])}: {problem}"
        for location, problem in itertools.islice(found, MAX_WARNINGS + 1)
    ]
    if len(warnings) > MAX_WARNINGS:
        warnings[-1] = f"there are more warnings than these {MAX_WARNINGS:,}"
    return warnings


def join_phrases(phrases: Iterable[str]) -> str:
    """Join the first few phrases into one text, which ends in "and more" if some are left out."""
    first = list(itertools.islice(phrases, _MAX_PHRASES + 1))
    return "; ".join(first[:_MAX_PHRASES] + ["and more"] * (len(first) > _MAX_PHRASES))


def _setting_warnings(chain: Sequence[Document], profile: Profile) -> Iterator[tuple[str, str]]:
    """Yield `file:line` and a problem for each suspicious value outside the rules."""
    in_access = itertools.groupby(access_misspellings(profile.access), lambda entry: entry[0])
    for (section, key), problem in itertools.chain(
        units.implausible_settings(profile),
        (
            (("access", name), join_phrases(phrase for _, phrase in entries))
            for name, entries in in_access
        ),
    ):
        for document in chain:
            if key in document.fields.get(section, ()):
                yield document.where(section, key), f"{section}.{key}: {problem}"
                break


def _rule_warnings(
    chain: Sequence[Document], profile: Profile, reviewer: RuleReviewer
) -> Iterator[tuple[str, str]]:
    """Yield `file:line` and the problems of each suspicious rule."""
    texts = {document.text for document in chain}
    bundled = [*library.bundled_profiles().values(), *library.example_profiles().values()]
    # In an edited copy of a bundled profile, only the rules that differ from it get warnings.
    copied = [rule for one in bundled if one.text not in texts for rule in _written_rules(one)]
    end = len(profile.rules)  # a document's rules follow those of the one that it extends
    for document in chain:
        written = _written_rules(document)
        rules, end = profile.rules[end - len(written) : end], end - len(written)
        if any(document.text == one.text for one in bundled):
            continue
        for index, rule in enumerate(rules):
            phrases = itertools.chain(reviewer.problems(rule), units.implausible_in_rule(rule))
            if written[index] not in copied and (problem := join_phrases(phrases)):
                yield document.where("rules", index), problem


def _written_rules(document: Document) -> list[object]:
    """Return a document's own rules as they were parsed, before validation."""
    return list(document.fields.get("rules", ()))
