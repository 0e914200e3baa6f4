"use strict";
// Text from mail only ever becomes a text node. Nothing here parses markup.
(() => {
  const pageSize = 100;
  const printedRows = 2000;

  const byId = (id) => document.getElementById(id);
  const files = JSON.parse(byId("file-data").textContent);
  const pictures = JSON.parse(byId("picture-data").textContent);
  const search = byId("search");
  const state = { sorted: files, matches: files, filter: null, page: 0 };

  // Words and numbers

  const number = (n) => n.toLocaleString("en-US");
  const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

  function size(bytes) {
    if (bytes < 1000) return `${bytes} B`;
    let unit = 0;
    for (bytes /= 1000; bytes >= 999.95; bytes /= 1000) unit++;
    return `${bytes.toFixed(1)} ${"kMGTPE"[unit]}B`;
  }

  const plainLetters = { ø: "o", æ: "ae", œ: "oe", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i", ß: "ss", ς: "σ" };
  const fold = (text) =>
    text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "").replace(/[øæœłđðþıßς]/g, (letter) => plainLetters[letter]);

  // Drawing

  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    if (className) made.className = className;
    made.append(...children.filter(Boolean));
    return made;
  }

  function picture(index, className, description) {
    if (!index) return null;
    return Object.assign(element("img", `picture ${className}`), { src: pictures[index - 1], alt: description });
  }

  // picturesOf returns the picture that stands for a file, and its thumbnail if that is another.
  function picturesOf(file) {
    const own = [picture(file.icon, "icon", "Finder icon"), picture(file.thumbnail, "thumbnail", "Thumbnail")].filter(Boolean);
    const generic = file.codes?.startsWith("APPL/") ? "program-icon" : "document-icon";
    return own.length ? own : [byId(generic).content.cloneNode(true)];
  }

  const badge = (file) => element("span", `status ${file.status}`, file.status);

  function drawRow(file) {
    const [first, second] = picturesOf(file);
    const caption = element("div", "", element("button", "", file.name), element("small", "", file.subject), file.status !== "ok" && badge(file));
    const name = element("th", "", element("div", "named", first, caption, second));
    name.scope = "row";
    const row = element("tr", "", name,
      element("td", "wide", file.kind),
      element("td", "whole", file.date),
      element("td", "number", size(file.data + file.rsrc)),
      element("td", "wider whole", file.format),
      element("td", "wider", file.folder),
      element("td", "wide", badge(file)));
    row.dataset.file = file.id;
    return row;
  }

  function drawRows(start, limit) {
    const { matches } = state;
    const shown = matches.slice(start, start + limit);
    byId("rows").replaceChildren(...shown.map(drawRow));
    let text = count(files.length, "file");
    if (matches.length < files.length) text = matches.length ? `${number(matches.length)} of ${text}` : "No file matches";
    if (shown.length < matches.length) text += `, showing ${number(start + 1)} to ${number(start + shown.length)}`;
    byId("showing").textContent = text;
  }

  function drawPage(wanted) {
    const pages = Math.max(1, Math.ceil(state.matches.length / pageSize));
    state.page = Math.min(Math.max(wanted, 0), pages - 1);
    drawRows(state.page * pageSize, pageSize);
    byId("pager").hidden = pages === 1;
    byId("page-number").textContent = `Page ${number(state.page + 1)} of ${number(pages)}`;
    // A button that is really disabled would drop the keyboard's focus.
    byId("previous").setAttribute("aria-disabled", state.page === 0);
    byId("next").setAttribute("aria-disabled", state.page === pages - 1);
  }

  function showInfo(file) {
    const fork = (bytes) => (bytes ? count(bytes, "byte") : "none");
    const facts = [
      ["Kind", file.kind], ["Type/creator", file.codes], ["Version", file.version], ["Comment", file.comment],
      ["Data fork", fork(file.data)], ["Resource fork", fork(file.rsrc)], ["Created", file.created], ["Modified", file.modified],
      ["Format", file.format], ["Status", badge(file)], ["Notes", file.problems],
      ["Subject", file.subject], ["From", file.from], ["Sent", file.sent],
      ["Source", file.source], ["Where", `${file.folder}, ${file.place}`], ["More", element("code", "", `mac-archiver show ${file.id}`)],
    ];
    byId("info-title").textContent = file.name;
    byId("info-pictures").replaceChildren(...picturesOf(file));
    byId("info-facts").replaceChildren(
      ...facts.filter(([, value]) => value).flatMap(([label, value]) => [element("dt", "", label), element("dd", "", value)]));
    byId("info").showModal();
  }

  // Searching and sorting

  const searchText = (file) =>
    (file.folded ??= fold([file.name, file.kind, file.codes, file.comment, file.subject, file.from, file.folder, file.format, file.status].join("\n")));

  function passesFilter(file) {
    const { filter } = state;
    return !filter || (filter.field === "date" ? file.date.startsWith(filter.value) : file[filter.field] === filter.value);
  }

  function select() {
    const words = fold(search.value).split(/\s+/).filter(Boolean);
    state.matches = state.sorted.filter((file) => passesFilter(file) && words.every((word) => searchText(file).includes(word)));
    drawPage(0);
  }

  function setFilter(filter) {
    state.filter = filter;
    const chip = byId("filter");
    chip.hidden = !filter;
    if (filter) {
      chip.textContent = `${filter.label} ✕`;
      chip.setAttribute("aria-label", `Remove the filter ${filter.label}`);
    }
    select();
    (filter ? chip : search).focus({ preventScroll: true });
    byId("files").scrollIntoView();
  }

  const collator = new Intl.Collator(undefined, { numeric: true });
  const severity = { unreadable: 0, damaged: 1, ok: 2 };

  function comparison(field) {
    if (field === "size") return (a, b) => a.data + a.rsrc - b.data - b.rsrc;
    if (field === "status") return (a, b) => severity[a.status] - severity[b.status];
    // Collating is slow, so each distinct value is ranked once.
    const rank = new Map([...new Set(files.map((file) => file[field]))].sort(collator.compare).map((value, i) => [value, i]));
    return (a, b) => rank.get(a[field]) - rank.get(b[field]);
  }

  function sortBy(header) {
    const descending = header.getAttribute("aria-sort") === "ascending";
    for (const other of header.parentElement.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    state.sorted = descending ? state.sorted.reverse() : [...files].sort(comparison(header.dataset.sort));
    select();
  }

  // Events

  function turnPage(by) {
    drawPage(state.page + by);
    byId("files").scrollIntoView();
  }

  document.addEventListener("click", ({ target }) => {
    const control = target.closest("[data-sort], [data-field], [data-file]");
    if (control?.dataset.sort) sortBy(control);
    else if (control?.dataset.field) setFilter(control.dataset);
    else if (control) showInfo(files.find((file) => String(file.id) === control.dataset.file));
    else if (target === byId("info")) target.close();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && event.target !== search && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      search.focus();
    }
  });
  search.addEventListener("input", select);
  byId("filter").addEventListener("click", () => setFilter(null));
  byId("previous").addEventListener("click", () => turnPage(-1));
  byId("next").addEventListener("click", () => turnPage(1));
  addEventListener("beforeprint", () => drawRows(0, printedRows));
  addEventListener("afterprint", () => drawPage(state.page));

  select();
})();
