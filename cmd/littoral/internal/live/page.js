// Loads the page's program, gives each explorer a runner that starts it in a worker, and
// keeps the choices in the address. connect is the controls' script.
async function (connect, unsqueeze) {
  const settings = JSON.parse(document.getElementById("littoral-settings").textContent);
  const roots = [...document.querySelectorAll("[data-explorer]")];
  const announce = text => roots.forEach(root => root.querySelector(".status").textContent = text);

  const address = source => URL.createObjectURL(new Blob([source], {type: "text/javascript"}));

  // This takes a second, and so is the work of a worker too.
  async function load(unsqueeze, {program, files}) {
    const remainders = Uint32Array.from({length: 256}, (_, n) => {
      for (let i = 0; i < 8; i++) n = n & 1 ? 0xEDB88320 ^ n >>> 1 : n >>> 1;
      return n;
    });
    function unpack({lzma, size, crc}) {
      const bytes = unsqueeze(Uint8Array.fromBase64?.(lzma) ?? Uint8Array.from(atob(lzma), c => c.charCodeAt(0)), size);
      let sum = -1;
      for (let i = 0; i < size; i++) sum = remainders[(sum ^ bytes[i]) & 255] ^ sum >>> 8;
      if (~sum >>> 0 !== crc) throw new Error("this copy of the page is damaged.");
      return bytes;
    }
    return {program: unpack(program), files: Object.entries(files).map(([path, file]) => [path, unpack(file)])};
  }

  announce("This is the starting view. The controls are loading…");
  let module, files;
  try {
    const loader = new Worker(address(`onmessage = ({data}) => (${load})(${unsqueeze}, data).then(postMessage, error => postMessage({error}))`));
    const loaded = await new Promise((resolve, reject) => {
      loader.onmessage = ({data}) => data.error ? reject(data.error) : resolve(data);
      loader.onerror = () => reject(new Error("this browser does not allow the page a worker."));
      loader.postMessage({program: settings.program, files: settings.files});
    }).finally(() => loader.terminate());
    [module, files] = [await WebAssembly.compile(loaded.program), loaded.files];
  } catch (error) {
    return announce(`This is the starting view. The controls cannot work: ${error.message}`);
  }
  const workerAddress = address(settings.worker);

  // A worker answers one request. The next is started ahead, and gets as far as the
  // explorer while the reader is still choosing.
  function runner(root, number) {
    let running, spare;
    function start() {
      const run = {worker: new Worker(workerAddress)};
      run.ended = new Promise(resolve => {
        run.worker.onmessage = event => resolve(event.data);
        run.worker.onerror = event => resolve({stdout: "", stderr: event.message ?? "the worker stopped."});
        run.cancel = () => resolve({stdout: "", stderr: "a newer choice was made."});
      }).finally(() => run.worker.terminate());
      run.worker.postMessage({module, files, ...settings.explorers[number]});
      return run;
    }
    const prepare = () => spare ??= start();
    for (const approach of ["pointerenter", "focusin"]) root.addEventListener(approach, prepare, {once: true});
    return {
      busy: "Redrawing… (another choice stops it)",
      maxFileBytes: 100 << 20,
      ask(request) {
        running?.cancel();
        const run = running = prepare();
        spare = undefined;
        run.worker.postMessage({request});
        return run.ended.finally(() => run === running && setTimeout(prepare));
      },
      shown: choices => remember(number, choices),
    };
  }

  // The address ends "#1.curve=gompertz&1.grouping=site": each name follows its explorer's
  // number. What follows "#" is never sent to a server.
  const views = new Map();
  function remember(number, choices) {
    views.delete(number); // the explorer used last comes first, and a link opens at it
    views.set(number, choices.map(([name, value]) => [`${number}.${name}`, value]));
    history.replaceState(null, "", "#" + new URLSearchParams([...views.values()].reverse().flat()));
  }

  const explorers = roots.map(root => {
    const number = root.dataset.explorer;
    const run = runner(root, number);
    // A browser compiles each function when it is first called. Drawing one starting view
    // unseen spares the reader that wait, and their first choice stops it.
    if (root === roots[0]) run.ask("{}");
    return {root, prefix: number + ".", controls: connect(root, settings.marker, run)};
  });
  function followAddress() {
    if (!/^#\d+\..*=/.test(location.hash)) return; // a link to a heading
    const pairs = [...new URLSearchParams(location.hash.slice(1))];
    views.clear();
    for (const {root, prefix, controls} of explorers) {
      const own = pairs.filter(([name]) => name.startsWith(prefix));
      views.set(root.dataset.explorer, own);
      controls.choose(own.map(([name, value]) => [name.slice(prefix.length), value]));
      if (pairs[0][0].startsWith(prefix)) root.scrollIntoView();
    }
  }
  addEventListener("hashchange", followAddress);
  followAddress();
}
