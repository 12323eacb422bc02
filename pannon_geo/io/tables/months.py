"""Months by name, in the languages of Europe's seismic regions, or in Roman numerals."""

from collections.abc import Iterable

from pannon_geo.core.formatting import ROMAN
from pannon_geo.io.tables.headers import folded

# Without accents. A slash parts a month's forms; any unambiguous start of one abbreviates it.
_LANGUAGES = {
    "English": "january february march april may june july august september october november "
    "december",
    "Hungarian": "januar februar marcius aprilis majus junius julius augusztus szeptember oktober "
    "november december",
    "German": "januar/janner februar/feber marz/maerz/mrz april mai juni juli august september "
    "oktober november dezember",
    "Italian": "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre "
    "novembre dicembre",
    "French": "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre "
    "decembre",
    "Spanish": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre "
    "diciembre",
    "Romanian": "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie "
    "noiembrie decembrie",
    "Slovak, Slovene, Serbian": "januara/januarja februara/februarja marec/marca/marta aprila maja "
    "juna/junija jula/julija augusta/avgusta september/septembra/septembar "
    "oktober/oktobra/oktobar november/novembra/novembar december/decembra/decembar",
    "Croatian": "sijecanj/sijecnja veljaca/veljace ozujak/ozujka travanj/travnja svibanj/svibnja "
    "lipanj/lipnja srpanj/srpnja kolovoza rujan/rujna listopad/listopada studeni/studenoga "
    "prosinac/prosinca",
    "Czech": "leden/ledna unora brezen/brezna duben/dubna kveten/kvetna cerven/cervna "
    "cervenec/cervence srpen/srpna zari rijen/rijna listopad/listopadu prosinec/prosince",
    "Polish": "styczen/stycznia luty/lutego marzec/marca kwiecien/kwietnia maja czerwiec/czerwca "
    "lipiec/lipca sierpien/sierpnia wrzesien/wrzesnia pazdziernika listopad/listopada "
    "grudzien/grudnia",
    "Turkish": "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
}
_CYRILLIC = "янв/яну/јан/січ фев/феб/лют мар/бер апр/кві май/мая/мај/тра июн/юни/јун/чер "
_CYRILLIC += "июл/юли/јул/лип авг/сер сен/сеп/вер окт/жов ноя/ное/нов/лис дек/дец/гру"


def month_numbers(words: Iterable[str]) -> dict[str, int]:
    """The month that each word names.

    Listopad is October in Croatian and November in Czech and Polish, so the languages that explain
    most of the words decide. A word on which they disagree is left out.
    """
    words = list(words)
    readings = [
        {word: number for word in words if (number := _number(folded(word), names))}
        for names in _LANGUAGES.values()
    ]
    found = {word: ROMAN.index(word.upper()) + 1 for word in words if word.upper() in ROMAN[:12]}
    for word in words:
        knowing = [reading for reading in readings if word in reading]
        most = max(map(len, knowing), default=0)
        numbers = {reading[word] for reading in knowing if len(reading) == most}
        numbers = numbers or {_number(word.lower()[:3], _CYRILLIC)} - {0}
        if len(numbers) == 1:
            found[word] = numbers.pop()
    return found


def _number(word: str, names: str) -> int:
    forms = [(form, at) for at, each in enumerate(names.split(), 1) for form in each.split("/")]
    numbers = {at for form, at in forms if form == word} or {
        at for form, at in forms if len(word) >= 3 and form.startswith(word)
    }
    return numbers.pop() if len(numbers) == 1 else 0
