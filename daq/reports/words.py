"""The words around a journal's content, the same in the PDF and the workbook."""

from daq.methods.base.steps import Role
from daq.text import Text

JOURNAL = Text("Test journal", "Журнал испытаний", "Журнал випробувань")
LAB = Text("Laboratory", "Организация (лаборатория)", "Організація (лабораторія)")
SAMPLE = Text("Sample", "Образец", "Зразок")
TABLE = Text("Table", "Таблица", "Таблиця")
FIGURE = Text("Figure", "Рисунок", "Рисунок")
PLOTS = Text("Plots", "Графики", "Графіки")
CONTINUED = Text("continued", "продолжение", "продовження")
PAGE = Text("Page {page} of {pages}", "Лист {page} из {pages}", "Аркуш {page} з {pages}")
MADE = Text("Made by soildaq on {when}", "Сформировано soildaq {when}", "Сформовано soildaq {when}")
SIGNERS = (
    Text("Tested by", "Исполнитель", "Виконавець"),
    Text("Checked by", "Журнал проверил", "Журнал перевірив"),
)
BLANKS = (
    Text("position", "должность", "посада"),
    Text("full name", "фамилия, имя, отчество", "прізвище, ім’я, по батькові"),
    Text("signature", "подпись", "підпис"),
    Text("date", "дата", "дата"),
)

# Headings that several tables of the record share.
RIG = Text("Rig", "Прибор", "Прилад")
RIG_AND_SPECIMEN = Text("{rig} (specimen {number})", "{rig} (образец {number})", "{rig} (зразок {number})")
STAGE = Text("Stage", "Ступень", "Ступінь")
CHANNEL = Text("Channel", "Канал", "Канал")
TIME = Text("Time", "Время", "Час")
DATE = Text("Date", "Дата", "Дата")
DURATION = Text("Duration", "Длительность", "Тривалість")
NAME = Text("Name", "Фамилия", "Прізвище")
REASON = Text("Reason", "Причина", "Причина")
RESULTS = Text("Results", "Результаты", "Результати")
SPECIMEN = Text("Specimen", "Образец", "Зразок")
ROLES: dict[Role, Text] = {
    "gauges": Text("Deformation", "Деформация", "Деформація"),
    "load": Text("Load", "Нагрузка", "Навантаження"),
    "torque": Text("Torque", "Крутящий момент", "Крутний момент"),
    "angle": Text("Angle", "Угол поворота", "Кут повороту"),
    "force": Text("Shear force", "Срезающее усилие", "Зрізувальне зусилля"),
    "shear": Text("Shear displacement", "Деформация среза", "Деформація зрізу"),
}
