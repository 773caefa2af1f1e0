// Makes the controls in root work. runner.ask(request) runs the cell's program for one
// request and resolves to {stdout, stderr}; it may give up an older request for a newer.
// runner.busy is what to say meanwhile, runner.maxFileBytes the largest file that it takes,
// and runner.shown(choices), if there is one, hears of each view.
// The result's choose(choices) moves the controls. Choices are [name, value] pairs.
function (root, marker, runner) {
  const status = root.querySelector(".status"), view = root.querySelector(".view");
  const inputs = [...root.querySelectorAll(".controls [name]")];
  const picker = root.querySelector(".controls input[type=file]");
  const reading = [...root.querySelectorAll(".controls [data-reading]")];
  const forget = root.querySelector(".controls .forget");
  const ready = "Change a control to redraw.";
  const valueOf = input => input.type === "checkbox" ? String(input.checked) : input.value;
  const choices = () => Object.fromEntries(inputs.map(input => [input.name, valueOf(input)]));
  const bytes = encoded => Uint8Array.from(atob(encoded), c => c.charCodeAt(0));
  const starting = choices();
  const isColumn = input => "column" in input.dataset;
  let latest = 0, shown = {choices: starting};

  async function ask(request) {
    const {stdout, stderr} = await runner.ask(JSON.stringify(request));
    const parts = stdout.split(marker);
    if (parts.length < 3) throw new Error("Not redrawn: " + stderr.slice(0, 600));
    return JSON.parse(new TextDecoder().decode(bytes(parts[parts.length - 2])));
  }

  function chosenFile() {
    const file = picker?.files[0];
    if (!file) return undefined;
    if (file.size > runner.maxFileBytes) {
      throw new Error(`This file is over ${runner.maxFileBytes >> 20} MB, the limit here. Read it in a notebook with nb.Load.`);
    }
    const options = Object.fromEntries(reading.map(input => [input.dataset.reading, input.value]));
    return new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve({name: file.name, content: reader.result.split(",")[1] ?? "", options});
      reader.onerror = () => reject(new Error("The file cannot be read. If it has changed, choose it again."));
      reader.readAsDataURL(file);
    });
  }

  // The view stays faded for as long as it does not match the controls.
  function fade(faded) {
    view.style.opacity = faded ? 0.4 : 1;
    view.setAttribute("aria-busy", faded);
    for (const button of view.querySelectorAll(".downloads button")) button.disabled = faded;
  }

  // Some controls belong to certain options of a menu.
  function reveal() {
    for (const part of root.querySelectorAll(".controls [data-when]")) {
      const {menu, options} = JSON.parse(part.dataset.when);
      part.hidden = !options?.includes(choices()[menu]);
    }
  }

  async function update(wanted = choices(), note = "") {
    const mine = ++latest;
    reveal();
    fade(true);
    status.textContent = runner.busy;
    try {
      const request = {choices: wanted, file: await chosenFile()};
      if (mine !== latest) return;
      const reply = await ask(request);
      if (mine !== latest) return;
      for (const input of inputs.filter(isColumn)) {
        const menu = reply.menus?.[input.name];
        if (!menu) continue;
        input.replaceChildren(...menu.options.map(({label, value}) => new Option(label, value)));
        input.value = menu.chosen;
      }
      shown = {...request, choices: choices()};
      view.innerHTML = reply.html;
      offerDownloads();
      fade(false);
      status.textContent = note + ready;
      // The names of a reader's own columns are theirs, and mean nothing without the file.
      runner.shown?.(inputs.filter(input => !(request.file && isColumn(input))).map(input => [input.name, valueOf(input)]));
    } catch (error) {
      if (mine === latest) status.textContent = error.message;
    }
  }

  async function download(item, format, name) {
    const mine = ++latest;
    status.textContent = "Making the file…";
    try {
      const reply = await ask({...shown, save: {item, format}});
      if (reply.error) throw new Error(reply.error);
      const url = URL.createObjectURL(new Blob([bytes(reply.file)]));
      Object.assign(document.createElement("a"), {href: url, download: `${name}.${format}`}).click();
      setTimeout(() => URL.revokeObjectURL(url), 60000);
      if (mine === latest) status.textContent = ready;
    } catch (error) {
      if (mine === latest) status.textContent = error.message;
    }
  }

  function offerDownloads() {
    for (const item of view.querySelectorAll("[data-formats]")) {
      const bar = Object.assign(document.createElement("div"), {className: "downloads"});
      bar.style.cssText = "font-size:0.85em;margin:0.2em 0 1em";
      bar.append("Download ");
      for (const format of item.dataset.formats.split(" ")) {
        const button = Object.assign(document.createElement("button"), {type: "button", textContent: format.toUpperCase()});
        button.setAttribute("aria-label", `Download ${item.dataset.name} as ${format.toUpperCase()}`);
        button.onclick = () => download(Number(item.dataset.item), format, item.dataset.name);
        bar.append(button, " ");
      }
      item.append(bar);
    }
  }

  function set(input, value) {
    const before = valueOf(input);
    const assign = text => input.type === "checkbox" ? input.checked = text === "true" : input.value = text;
    assign(value);
    const taken = input.type === "range" ? Number(input.value) === Number(value) : valueOf(input) === value && input.selectedIndex !== -1;
    if (!taken) assign(before);
    if (input.type === "range") input.nextElementSibling.textContent = input.value;
    return taken;
  }

  function choose(wanted) {
    const before = JSON.stringify(choices());
    const settable = inputs.filter(input => !(picker?.files[0] && isColumn(input)));
    for (const input of settable) set(input, starting[input.name]);
    const refused = wanted.filter(([name, value]) => {
      const input = inputs.find(input => input.name === name);
      return !input || settable.includes(input) && !set(input, value);
    });
    const note = refused.length ? `This page does not offer ${refused.map(pair => pair.join(" = ")).join(", ")}. ` : "";
    if (note || JSON.stringify(choices()) !== before) update(choices(), note);
  }

  // Another file has other columns and rows, so their menus, and what was typed, start again.
  function changeFile() {
    forget.hidden = !picker.files[0];
    for (const input of [...reading, ...inputs.filter(input => input.type === "text")]) input.value = "";
    update({...choices(), ...Object.fromEntries(inputs.filter(isColumn).map(input => [input.name, starting[input.name]]))});
  }

  for (const input of root.querySelectorAll(".controls input, .controls select")) {
    input.disabled = false;
    input.dataset.lmSuppressShortcuts = true; // or JupyterLab takes the arrow keys, and reads letters as commands
    input.addEventListener("change", input === picker ? changeFile : () => update());
    if (input.type === "range") input.addEventListener("input", () => input.nextElementSibling.textContent = input.value);
  }
  forget?.addEventListener("click", () => {
    picker.value = "";
    picker.focus();
    changeFile();
  });
  offerDownloads();
  status.textContent = ready;
  return {choose};
}
