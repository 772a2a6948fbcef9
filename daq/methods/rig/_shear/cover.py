"""What the covers of GOST 21719's journals (annexes 3 to 5) ask for, and no calculation needs."""

from daq.text import Text

SIGNERS = (Text("Head of the party", "Начальник партии", "Начальник партії"),)
_PARTY = (
    Text("Expedition and party", "Экспедиция, партия (отряд)", "Експедиція, партія (загін)"),
    Text("Subject or order", "Тема (заказ)", "Тема (замовлення)"),
    Text("Borehole depth, m", "Глубина скважины, м", "Глибина свердловини, м"),
)
VANE = (
    *_PARTY,
    Text("Ground level, m", "Абсолютная отметка, м", "Абсолютна позначка, м"),
    Text("Landform", "Элемент рельефа", "Елемент рельєфу"),
    Text("Drilling and cleaning", "Проходка, зачистка забоя", "Проходка, зачищення вибою"),
    Text("Sinking the vane", "Погружение крыльчатки", "Занурення крильчатки"),
    Text("Rods: length, diameter", "Штанги: длина, диаметр", "Штанги: довжина, діаметр"),
    Text("Blade thickness, mm", "Толщина лопасти, мм", "Товщина лопаті, мм"),
)
PLATE = (
    *_PARTY,
    Text("Plate diameter or side, mm", "Диаметр (сторона) штампа, мм", "Діаметр (сторона) штампа, мм"),
    Text("Blade size, mm", "Размеры лопасти, мм", "Розміри лопаті, мм"),
    Text("Loading devices", "Нагрузочные устройства", "Навантажувальні пристрої"),
    Text("Measuring devices", "Измерительные устройства", "Вимірювальні пристрої"),
)
