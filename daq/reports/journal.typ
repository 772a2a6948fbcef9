// The layout of a journal. Its content comes from pdf.py as strings, which are never evaluated.
#let journal = json("journal.json")
#let words = journal.words
#let width = 178mm
#let rule = 0.4pt + luma(90)
#let faint = luma(85)
#let inset = (x: 3pt, y: 3.2pt)

#let shortened(line, most) = {
  let letters = line.replace("\n", " ").clusters()
  if letters.len() > most { letters.slice(0, most).join() + "…" } else { letters.join() }
}

#set document(title: journal.title + ": " + journal.sample, keywords: journal.seal)
#set text(font: ("Libertinus Serif", "DejaVu Serif", "DejaVu Sans"), size: 10pt, lang: journal.language)
#set text(number-type: "lining", number-width: "tabular", ligatures: false)
#set par(leading: 0.5em)
#set table(stroke: rule, inset: inset)
#set page(
  paper: "a4",
  margin: (left: 20mm, right: 12mm, top: 16mm + 4mm * calc.max(journal.marks.len(), 1), bottom: 17mm),
  header-ascent: 4mm,
  header: {
    set text(8.5pt)
    grid(
      columns: (1fr, auto),
      column-gutter: 4mm,
      align: (left + bottom, right + bottom),
      context if here().page() > 1 {
        text(faint, shortened(journal.title, 60) + ". " + words.sample + " " + shortened(journal.sample, 40))
      },
      if journal.marks.len() > 0 {
        box(stroke: 0.8pt, inset: 3.5pt, strong(journal.marks.map(mark => [#mark]).join(linebreak())))
      },
    )
  },
  footer: context {
    set text(8.5pt, faint)
    let pages = str(counter(page).final().first())
    words.made + h(1fr) + if journal.digest != "" { "SHA-256 " + journal.digest + "…" + h(1fr) }
    words.page.replace("{page}", str(here().page())).replace("{pages}", pages)
  },
)
#show heading: set text(11pt)
#show heading: set block(above: 13pt, below: 6pt)
// A name with no spaces in it must wrap too.
#let longest-word = 28
#show regex("[^\s\u{200b}]{" + str(longest-word + 1) + ",}"): word => {
  word.text.clusters().chunks(8).map(array.join).join(sym.zws)
}

#let is-short(fact) = fact.note == "" and fact.value.clusters().len() <= 32

// Short facts stand two to a line.
#let paired(facts) = {
  let short = facts.filter(is-short)
  let half = calc.ceil(short.len() / 2)
  let underlined = grid.cell.with(stroke: (bottom: 0.3pt + luma(170)), inset: (y: 3.4pt), align: bottom)
  let narrow(index) = if index < short.len() {
    let fact = short.at(index)
    underlined(grid(columns: (1fr, auto), gutter: 3mm, text(faint, fact.label), fact.value))
  }
  let wide(fact) = underlined(
    colspan: 2,
    text(faint, fact.label) + h(3mm) + fact.value + if fact.note != "" { h(2mm) + emph(fact.note) },
  )
  set text(9.5pt)
  grid(
    columns: (1fr, 1fr),
    column-gutter: 7mm,
    ..range(half).map(row => (narrow(row), narrow(row + half))).flatten(),
    ..facts.filter(fact => not is-short(fact)).map(wide),
  )
}

// Lists of one length line up under each other.
#let results(facts) = context {
  let value(fact) = if fact.values.len() < 2 { strong(fact.value) } else {
    let peers = facts.filter(other => other.values.len() == fact.values.len()).map(other => other.values)
    let room = calc.max(..peers.flatten().map(item => measure(text(9pt, strong(item))).width))
    text(9pt, fact.values.map(item => box(width: room + 0.5pt, align(right, strong(item)))).join(h(6pt, weak: true) + sym.zws))
  }
  let most = calc.max(..facts.map(fact => fact.values.len()))
  table(
    columns: (1fr, if most > 7 { 2.6fr } else if most > 1 or facts.any(fact => fact.note != "") { 1.15fr } else { 0.4fr }),
    align: left + horizon,
    inset: (x: 5pt, y: 3.8pt),
    ..facts
      .map(fact => (fact.label, value(fact) + if fact.note != "" { if fact.values.len() > 1 { linebreak() } else { h(0.6em) } + text(9pt, emph(fact.note)) }))
      .flatten(),
  )
}

// Each column's least width and the width at which nothing in it wraps.
#let needs(columns, size, turned) = columns.map(column => {
  let wide(line) = measure(text(size, line)).width + 2 * inset.x + 1pt
  let widest(parts) = calc.max(0pt, ..parts.map(part => calc.min(wide(part), size * longest-word * 0.6)))
  let body = calc.max(widest(column.words), if not column.numeric { calc.min(wide(column.longest), 17mm) } else { 0pt })
  let head = if turned { size * 1.2 * calc.ceil(wide(column.heading) / 27mm) + 2 * inset.x } else {
    widest(column.heading.split())
  }
  let least = calc.max(body, head)
  let full = calc.max(least, calc.min(wide(column.longest), 110mm), if not turned { wide(column.heading) / 2.5 } else { 0pt })
  (least: least, full: full)
})

#let ruled(title, columns, size, turned, wants) = {
  let least = wants.map(want => want.least).sum()
  let extra = wants.map(want => want.full - want.least).sum()
  let share = if extra > 0pt { calc.min((width - least) / extra, 1) } else { 0 }
  let spare = (width - least - extra * share) / columns.len()
  // A unit such as 1/MPa stays on one line.
  show regex("[^\s/]{1,3}/[^\s/]{1,3}$"): box
  let head(column) = if turned {
    rotate(-90deg, reflow: true, box(width: 32mm, align(left, column.heading)))
  } else { column.heading }
  let cell(column, line) = if column.numeric {
    // Right-aligned within the longest number, so that the decimal marks line up mid-column.
    box(width: calc.min(column.width, column.room), align(right, line))
  } else { line }
  let widths = wants.map(want => want.least + (want.full - want.least) * share + spare)
  let columns = columns
    .zip(widths)
    .map(((column, room)) => column + (width: measure(text(size, column.longest)).width + 1pt, room: room - 2 * inset.x))
  let count = columns.first().cells.len()
  let mark = label("table-" + title)
  let titled = text(10pt, strong(title) + [#metadata(none)#mark] + context {
    if query(mark).any(first => first.location().page() < here().page()) { " (" + words.continued + ")" }
  })
  set text(size)
  block(
    breakable: count > 12 or columns.any(column => column.longest.len() > 300),
    above: 13pt,
    table(
      columns: widths,
      align: (x, y) => horizon + if y == 1 or columns.at(x).numeric or (x > 0 and columns.at(x).longest.clusters().len() <= 22) { center } else { left },
      fill: (x, y) => if y == 1 { luma(240) },
      table.header(
        table.cell(colspan: columns.len(), stroke: none, align: left, inset: (x: 0pt, top: 0pt, bottom: 6pt), titled),
        ..columns.map(head),
      ),
      ..range(count).map(row => columns.map(column => cell(column, column.cells.at(row)))).flatten(),
    ),
  )
}

// The first of these that fits: smaller type, headings on their side, or two halves.
#let fitted(title, columns, continued: false) = {
  for (size, turned) in ((9pt, false), (8pt, false), (8.5pt, true), (7.5pt, true)) {
    let wants = needs(columns, size, turned)
    if wants.map(want => want.least).sum() <= width or columns.len() < 3 {
      return ruled(title + if continued { " (" + words.continued + ")" }, columns, size, turned, wants)
    }
  }
  let half = calc.ceil(columns.len() / 2)
  fitted(title, columns.slice(0, half), continued: continued)
  fitted(title, (columns.first(), ..columns.slice(half)), continued: true)
}

#let blank(filled, caption) = stack(
  spacing: 2.5pt,
  box(width: 100%, stroke: (bottom: rule), inset: (bottom: 3pt), align(center, filled + hide("|"))),
  align(center, text(7.5pt, faint, caption)),
)

#align(center, {
  box(width: 120mm, blank(text(11pt, journal.lab), words.lab))
  v(2mm)
  text(10pt, tracking: 0.8pt, upper(words.journal))
  block(above: 8pt, below: 8pt, text(15pt, strong(journal.title)))
  journal.standard
})
#v(1mm)
#paired(journal.head)

#let numbers = (table: 0, plot: 0)
#for (index, section) in journal.sections.enumerate() {
  if section.kind in numbers { numbers.at(section.kind) += 1 }
  let body = if section.kind == "facts" {
    heading(section.title)
    if section.strong { results(section.facts) } else { paired(section.facts) }
  } else if section.kind == "notes" {
    heading(section.title)
    if section.lines.len() == 1 { section.lines.first() } else { enum(..section.lines) }
  } else if section.kind == "table" {
    let title = words.table + " " + str(numbers.table) + ". " + section.title
    context fitted(title, section.columns)
  } else {
    block(breakable: false, above: 13pt, width: 100%, align(center, {
      image(section.file, width: section.width * 1mm)
      v(-2mm)
      strong(words.figure + " " + str(numbers.plot) + ". " + section.title)
      if section.scale != "" { linebreak() + text(8.5pt, section.scale) }
    }))
  }
  // The signatures take the last section with them, rather than stand on a page by themselves.
  let long = section.kind == "table" and section.columns.first().cells.len() > 12
  if index + 1 == journal.sections.len() and not long { block(sticky: true, above: 13pt, width: 100%, body) } else { body }
}

#block(breakable: false, above: 10mm, grid(
  columns: (auto, 1fr, 1.7fr, 1fr, 0.8fr),
  column-gutter: 4mm,
  row-gutter: 7mm,
  align: bottom,
  ..words
    .signers
    .zip((journal.operator, ..("",) * words.signers.len()))
    .map(((signer, name)) => (
      pad(bottom: 10.5pt, signer),
      ..words.blanks.zip(("", name, "", "")).map(((caption, filled)) => blank(filled, caption)),
    ))
    .flatten(),
))
