// Runs the program once, as a process would: it starts, waits on standard input for a
// request, and ends. Go's support script, which loadGo runs, finds its files in the global
// fs, whose calls are Node's. Here they are the page's data, and a /tmp in memory.
function (loadGo) {
  const constants = {O_WRONLY: 1, O_RDWR: 2, O_CREAT: 64, O_EXCL: 128, O_TRUNC: 512, O_APPEND: 1024, O_DIRECTORY: 65536};
  const files = new Map(), blank = () => ({bytes: new Uint8Array(0), size: 0});
  const descriptors = [0, 1, 2].map(() => ({file: blank(), at: 0}));
  const refuse = code => { throw Object.assign(new Error(code), {code}); };
  const named = path => files.get(path) ?? refuse("ENOENT");
  const opened = fd => descriptors[fd] ?? refuse("EBADF");
  const writable = path => path.startsWith("/tmp/") || refuse("EROFS");
  const describe = file => ({
    dev: 0, ino: 0, mode: 0o100644, nlink: 1, uid: 0, gid: 0, rdev: 0, size: file.size, blksize: 4096, blocks: 0,
    atimeMs: 0, mtimeMs: 0, ctimeMs: 0, isDirectory: () => false,
  });

  const calls = {
    open(path, flags) {
      if (flags & (constants.O_WRONLY | constants.O_RDWR | constants.O_CREAT)) writable(path);
      if (flags & constants.O_EXCL && files.has(path)) refuse("EEXIST");
      if (flags & constants.O_TRUNC || flags & constants.O_CREAT && !files.has(path)) files.set(path, blank());
      return descriptors.push({file: named(path), at: 0}) - 1;
    },
    read(fd, buffer, offset, length, position) {
      const open = opened(fd), from = position ?? open.at;
      const part = open.file.bytes.subarray(from, Math.min(from + length, open.file.size));
      buffer.set(part, offset);
      if (position == null) open.at += part.length;
      return part.length;
    },
    write(fd, buffer, offset = 0, length = buffer.length, position = null) {
      const open = opened(fd), file = open.file, from = position ?? open.at;
      if (from + length > file.bytes.length) {
        const larger = new Uint8Array(2 * (from + length));
        larger.set(file.bytes);
        file.bytes = larger;
      }
      file.bytes.set(buffer.subarray(offset, offset + length), from);
      file.size = Math.max(file.size, from + length);
      if (position == null) open.at += length;
      return length;
    },
    close(fd) { if (fd > 2) descriptors[fd] = null; },
    fstat: fd => describe(opened(fd).file),
    stat: path => describe(named(path)),
    lstat: path => describe(named(path)),
    unlink(path) { writable(path); files.delete(path); },
    fsync() {},
  };

  let requested;
  const request = new Promise(resolve => requested = resolve);
  const withCallback = name => (...args) => {
    const callback = args.pop();
    const answer = () => {
      let result;
      try {
        result = calls[name] ? calls[name](...args) : refuse("ENOSYS");
      } catch (error) {
        return callback(error.code ? error : {code: "ENOMEM"});
      }
      callback(null, result);
    };
    if (name === "read" && args[0] === 0) request.then(answer).catch(end);
    else answer();
  };
  globalThis.fs = new Proxy({constants, writeSync: calls.write}, {get: (own, name) => own[name] ?? withCallback(name)});
  loadGo();

  function end(error) {
    const [stdout, stderr] = [1, 2].map(fd => descriptors[fd].file).map(file => new TextDecoder().decode(file.bytes.subarray(0, file.size)));
    postMessage({stdout, stderr: stderr + (error?.message ?? "")});
    close();
  }

  onmessage = ({data}) => {
    if (data.request) {
      const bytes = new TextEncoder().encode(data.request + "\n");
      descriptors[0].file = {bytes, size: bytes.length};
      return requested();
    }
    for (const [path, bytes] of data.files) files.set(path, {bytes, size: bytes.length});
    const go = Object.assign(new Go(), {env: data.env, argv: data.args, exit: () => end()});
    WebAssembly.instantiate(data.module, go.importObject).then(instance => go.run(instance)).catch(end);
  };
}
