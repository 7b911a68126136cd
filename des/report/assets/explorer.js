// Shows one house or one person, as the address says: #house-12 or #person-345.
// Text goes into the page only as text nodes, never as markup.
"use strict";

(async () => {
  const root = document.getElementById("explorer");
  if (!root) return;
  const shown = document.getElementById("shown");
  const form = root.querySelector("form");

  const packed = Uint8Array.from(atob(root.querySelector("script").textContent), (c) => c.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const data = await new Response(unpacked).json();

  function rows(columns) {
    const names = Object.keys(columns);
    return columns[names[0]].map((_, place) => {
      const row = {};
      for (const name of names) row[name] = columns[name][place];
      return row;
    });
  }
  const byKey = (list, key) => new Map(list.map((row) => [row[key], row]));
  const [events, everyone, unions, attributes, residences, ownerships] = [
    "events", "people", "unions", "attributes", "residences", "ownerships",
  ].map((name) => rows(data[name]));
  const people = byKey(everyone, "id");
  const houses = byKey(rows(data.houses), "id");
  const bySeq = byKey(events, "seq");

  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    for (const child of children.flat(2)) if (child !== null && child !== false) element.append(child);
    return element;
  }

  const year = (month) => data.firstYear + Math.floor(month / 12);
  const date = (month) => `Year ${year(month)}, month ${((month % 12) + 12) % 12}`;
  const capital = (text) => text[0].toUpperCase() + text.slice(1);
  const words = (name) => name.replaceAll("_", " ");
  const span = (start, end) => `${year(start)} to ${end === null ? "the end" : year(end)}`;
  const lifetime = (who) =>
    who.died === null ? `born ${year(who.born)}` : `${year(who.born)} to ${year(who.died)}`;

  function link(kind, id, text = `${capital(kind)} ${id}`) {
    const known = (kind === "house" ? houses : people).has(id);
    return known ? make("a", { href: `#${kind}-${id}` }, text) : text;
  }

  // A sentence, with each person and house in it a link.
  const linked = (text) =>
    text.split(/\b((?:person|house) \d+)/i).map((piece, place) => {
      if (place % 2 === 0) return piece;
      const [kind, id] = piece.toLowerCase().split(" ");
      return link(kind, Number(id), piece);
    });

  const scrolling = (child) => make("div", { className: "scroll", tabIndex: 0 }, child);

  function table(title, header, body) {
    if (!body.length) return null;
    const line = (tag) => (cells) => make("tr", {}, cells.map((cell) => make(tag, {}, cell)));
    const head = make("thead", {}, line("th")(header));
    const whole = make("table", { className: title.toLowerCase() }, head, make("tbody", {}, body.map(line("td"))));
    return [make("h5", {}, `${title} (${body.length})`), scrolling(whole)];
  }

  function told(event) {
    const cause = bySeq.get(event.cause);
    const when = cause && cause.month !== event.month ? `, in year ${year(cause.month)}` : "";
    const item = make(
      "li", {},
      make("time", {}, date(event.month)),
      make("span", {}, linked(`${capital(event.text)}.`)),
      make("small", {}, cause ? linked(`Because ${cause.text}${when}. `) : null, `Rule: ${event.rule}.`),
    );
    item.dataset.seq = event.seq;
    return item;
  }

  const history = (title, items) =>
    make("div", {}, make("h5", {}, `${title} (${items.length})`), scrolling(make("ol", { className: "events" }, items)));
  const byStart = (spells) => spells.sort((one, other) => one.start - other.start);
  const title = (spell) =>
    words(spell.how) + (spell.share < 1 ? ` (${spell.fraction.replace(" of ", "/")})` : "");

  function strip(house) {
    const pieces = house.spells.map(([start, end, subclass, size]) => {
      const piece = make("div", { className: size ? "" : "empty" });
      const what = size ? `${data.subclasses[subclass]}, size ${size}` : "empty";
      piece.title = `Years ${span(start, end)}: ${what}`;
      piece.style.left = `${(100 * start) / data.months}%`;
      piece.style.width = `calc(${(100 * ((end ?? data.months) - start)) / data.months}% + 0.5px)`;
      if (size) piece.style.background = data.classes[subclass[0]][1];
      return piece;
    });
    const ends = [0, data.months - 1].map((month) => make("span", {}, `Year ${year(month)}`));
    return [make("div", { className: "strip" }, pieces), make("div", { className: "ends" }, ends)];
  }

  function showHouse(house) {
    const here = (spell) => spell.house === house.id;
    const kinds = new Set(["build", ...data.inAHouse]);
    const happened = events.filter((e) => (here(e) || e.from_house === house.id) && kinds.has(e.event));
    const changed = ([month, text]) =>
      make("li", { className: "change" }, make("time", {}, date(month)), make("span", {}, `${capital(text)}.`));
    // A household is told as it stood at the end of a month, so after that month's events.
    const story = [
      ...happened.map((event) => [event.month, told(event)]),
      ...house.changes.map((change) => [change[0], changed(change)]),
    ].sort((one, other) => one[0] - other[0]);
    const owners = byStart(ownerships.filter(here)).map((spell) => [
      link("person", spell.owner), span(spell.start, spell.end), title(spell),
    ]);
    const residents = byStart(residences.filter(here)).map((spell) => {
      const who = people.get(spell.person);
      const age = String(Math.floor((spell.start - who.born) / 12));
      return [link("person", who.id), span(spell.start, spell.end), who.sex === "M" ? "male" : "female", age];
    });
    const end = house.merged_into ? `it became part of house ${house.merged_into}` : "its ruin";
    const fate = house.ruined === null ? "" : ` until ${end} in year ${year(house.ruined)}`;
    const place = house.community ? ` in ${house.community}` : "";
    return [
      make("p", {}, `It stood${place} from year ${year(house.built)}${fate}, with room for ${house.capacity}. ${house.use}`),
      strip(house),
      make(
        "div", { className: "columns" },
        make(
          "div", {},
          table("Owners", ["Owner", "Years", "How"], owners),
          table("Residents", ["Resident", "Years", "Sex", "Age on entry"], residents),
        ),
        history("Story", story.map(([, item]) => item)),
      ),
    ];
  }

  function tree(person) {
    const parents = (list) =>
      [...new Set(list.flatMap((who) => [who.father, who.mother]))].map((id) => people.get(id)).filter(Boolean);
    const children = (list) => {
      const ids = new Set(list.map((who) => who.id));
      return everyone.filter((who) => ids.has(who.mother) || ids.has(who.father)).sort((a, b) => a.born - b.born);
    };
    const box = (female, male) => (who) => {
      const self = who === person;
      const tie = self ? "Person" : who.sex === "M" ? male : female;
      const properties = { className: who.sex + (self ? " self" : ""), href: `#person-${who.id}` };
      return make("a", properties, `${tie} ${who.id}`, make("small", {}, lifetime(who)));
    };
    const partners = unions
      .filter((union) => union.partner_1 === person.id || union.partner_2 === person.id)
      .map((union) => people.get(union.partner_1 === person.id ? union.partner_2 : union.partner_1));
    const above = parents([person]);
    const below = children([person]);
    const isHalf = (who) =>
      ["mother", "father"].some((key) => who[key] && person[key] && who[key] !== person[key]);
    const sibling = (who) => (isHalf(who) ? box("Half-sister", "Half-brother") : box("Sister", "Brother"))(who);
    const generations = [
      parents(above).map(box("Grandmother", "Grandfather")),
      above.map(box("Mother", "Father")),
      [
        ...children(above).filter((who) => who !== person).map(sibling),
        ...[person, ...new Set(partners)].map(box("Partner", "Partner")),
      ],
      below.map(box("Daughter", "Son")),
      children(below).map(box("Granddaughter", "Grandson")),
    ].filter((boxes) => boxes.length);
    const drawn = generations.map((boxes) => make("div", { className: "generation" }, boxes));
    return [make("h5", {}, "Family tree"), make("div", { className: "tree" }, drawn)];
  }

  const elsewhere = (kind, id) =>
    make("p", { className: "note" }, `This page's sample leaves out ${kind} ${id}. If the run has one, `,
      make("code", {}, `des story RUN --${kind} ${id}`), " tells the story.");

  function showPerson(person) {
    const [gone, how] = person.died !== null ? [person.died, "Died"] : [person.left, "Emigrated"];
    const age = Math.floor(((gone ?? data.months - 1) - person.born) / 12);
    const fate = gone === null ? "Alive at the end" : `${how} in ${date(gone).toLowerCase()}`;
    const summary = make("p", {}, linked(`${person.origins} ${fate}, aged ${age}.`));
    if (!person.isTold) {
      const note = "This person is outside the page's sample. For the whole life, run ";
      return [summary, make("p", { className: "note" }, note, make("code", {}, `des story RUN --person ${person.id}`))];
    }
    const homes = byStart(residences.filter((spell) => spell.person === person.id));
    const titles = byStart(ownerships.filter((spell) => spell.owner === person.id));
    const held = (spell) => [link("house", spell.house), span(spell.start, spell.end)];
    const traits = attributes.filter((row) => row.person === person.id);
    const life = events.filter((event) => event.person === person.id || event.other === person.id);
    return [
      summary,
      make(
        "div", { className: "columns" },
        make(
          "div", {},
          tree(person),
          table("Homes", ["House", "Years"], homes.map(held)),
          table("Property", ["House", "Years", "How"], titles.map((spell) => [...held(spell), title(spell)])),
          table("Attributes", ["Name", "Value", "From year"], traits.map((row) => [row.name, row.value, String(year(row.start))])),
        ),
        history("Life", life.map(told)),
      ),
    ];
  }

  function show(kind, id) {
    const found = (kind === "house" ? houses : people).get(id);
    const missing = () => (data.isWhole ? make("p", {}, `This run has no ${kind} ${id}.`) : elsewhere(kind, id));
    const body = found ? (kind === "house" ? showHouse : showPerson)(found) : [missing()];
    shown.replaceChildren(make("div", {}, make("h4", {}, `${capital(kind)} ${id}`), body));
    form.elements.kind.value = kind;
    form.elements.number.value = id;
  }

  function follow() {
    const [, kind, id] = location.hash.match(/^#(house|person)-(\d+)$/) ?? [];
    if (kind) {
      show(kind, Number(id));
      root.scrollIntoView();
    }
    return kind;
  }

  function go(kind, id) {
    if (location.hash === `#${kind}-${id}`) follow();
    else location.hash = `${kind}-${id}`;
  }

  function showFirst() {
    if (houses.size) show("house", houses.keys().next().value);
    else show("person", everyone.find((who) => who.isTold).id);
  }

  form.elements.number.pattern = "\\s*\\d{1,10}\\s*";
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    go(form.elements.kind.value, Number(form.elements.number.value));
  });
  document.addEventListener("pick", ({ target, detail }) => {
    if (target.dataset.name.startsWith("house_timeline")) go("house", detail.customdata);
  });
  addEventListener("hashchange", () => follow() || location.hash || showFirst());
  if (!houses.size) form.elements.kind.options[0].remove();
  if (!follow()) showFirst();
  root.dataset.state = "ready";
})();
