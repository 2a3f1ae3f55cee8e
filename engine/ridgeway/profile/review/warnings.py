"""Warnings about a valid profile: sentences that name a file, a line and a probable mistake."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from ridgeway.profile.language import library, units
from ridgeway.profile.language.document import Document
from ridgeway.profile.language.schema import Profile, Rule
from ridgeway.profile.language.spelling import printable
from ridgeway.profile.review.tag_slips import KnownTags, access_slips, condition_slips, never_holds

MOST_WARNINGS = 2_000  # twice the rules that one file may have
_MOST_PHRASES = 3  # in one warning
_LONGEST_PLACE = 300  # characters of `file:line`


class RuleReviewer:
    """Looks for the mistakes in rules that can be seen without a map."""

    def problems(self, rule: Rule) -> Iterator[str]:
        """A phrase for each probable mistake in where a rule applies."""
        for key, condition in (rule.when or rule.when_node or {}).items():
            if reason := never_holds(key, condition, rule.when_node is not None):
                yield f"this rule can touch nothing: {reason}"
        yield from self.misspellings(rule, KnownTags())

    def misspellings(self, rule: Rule, known: KnownTags) -> Iterator[str]:
        """A phrase for each key or value in a rule that is probably misspelt."""
        for key, condition in (rule.when or rule.when_node or {}).items():
            yield from condition_slips(key, condition, known)


def find_warnings(chain: Sequence[Document], profile: Profile, reviewer: RuleReviewer) -> list[str]:
    """The warnings about a profile. `chain` has its document, then those that it extends.

    The bundled profiles are written for all maps, so what comes from them gets no warning.
    """
    found = itertools.chain(_about_settings(chain, profile), _about_rules(chain, profile, reviewer))
    warnings = [
        f"{printable(place[-_LONGEST_PLACE:])}: {problem}"
        for place, problem in itertools.islice(found, MOST_WARNINGS + 1)
    ]
    if len(warnings) > MOST_WARNINGS:
        warnings[-1] = f"there are more warnings than these {MOST_WARNINGS:,}"
    return warnings


def joined(phrases: Iterable[str]) -> str:
    """The first few phrases as one text, which says so if there are more."""
    first = list(itertools.islice(phrases, _MOST_PHRASES + 1))
    return "; ".join(first[:_MOST_PHRASES] + ["and more"] * (len(first) > _MOST_PHRASES))


def _about_settings(chain: Sequence[Document], profile: Profile) -> Iterator[tuple[str, str]]:
    in_access = itertools.groupby(access_slips(profile.access), lambda slip: slip[0])
    for (section, key), problem in itertools.chain(
        units.implausible_settings(profile),
        ((("access", name), joined(slip for _, slip in slips)) for name, slips in in_access),
    ):
        for document in chain:
            if key in document.fields.get(section, ()):
                yield document.where(section, key), f"{section}.{key}: {problem}"
                break


def _about_rules(
    chain: Sequence[Document], profile: Profile, reviewer: RuleReviewer
) -> Iterator[tuple[str, str]]:
    texts = {document.text for document in chain}
    bundled = library.bundled().values()
    # An edited copy of a bundled profile answers only for the rules that differ from the original.
    copied = [rule for one in bundled if one.text not in texts for rule in _written_rules(one)]
    end = len(profile.rules)  # a document's rules follow those of the one that it extends
    for document in chain:
        written = _written_rules(document)
        rules, end = profile.rules[end - len(written) : end], end - len(written)
        if any(document.text == one.text for one in bundled):
            continue
        for index, rule in enumerate(rules):
            phrases = itertools.chain(reviewer.problems(rule), units.implausible_in_rule(rule))
            if written[index] not in copied and (problem := joined(phrases)):
                yield document.where("rules", index), problem


def _written_rules(document: Document) -> list[object]:
    return list(document.fields.get("rules", ()))
