"""What the run warned of, by kind."""

from collections.abc import Iterator

from markupsafe import Markup

from pannon_geo.core.warning_groups import grouped
from pannon_geo.models.provenance import counted
from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.page.blocks import Block, Details, Items, Section


class Warnings(StudyChapter):
    def headlines(self) -> Iterator[str]:
        if kinds := grouped(self.results.warnings):
            count = counted(sum(len(each.messages) for each in kinds), "warning")
            link = Markup('The run gave <a href="#warnings">{}</a> of {}.')
            yield link.format(count, counted(len(kinds), "kind"))

    def sections(self) -> Iterator[Section]:
        if not (kinds := grouped(self.results.warnings)):
            return
        blocks: list[Block] = [Items([each.text for each in kinds], "small")]
        if any(each.messages != (each.text,) for each in kinds):
            every = Items([message for each in kinds for message in each.messages], "small")
            blocks.append(Details("Each warning, with its line numbers", [every]))
        yield Section("warnings", "Warnings", blocks)
