// Packs files into a ZIP without compressing them: the PNGs that fill it are compressed already.
(window.rtr ??= {}).zip = (() => {
  const TABLE = Uint32Array.from({ length: 256 }, (_, value) => {
    for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
    return value;
  });
  const crc32 = (bytes) => ~bytes.reduce((crc, byte) => TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), -1);
  const two = (value) => [value & 255, (value >>> 8) & 255];
  const four = (value) => [...two(value), ...two(value >>> 16)];

  function timestamp(now) {
    const time = (now.getHours() << 11) | (now.getMinutes() << 5) | (now.getSeconds() >> 1);
    const date = ((now.getFullYear() - 1980) << 9) | ((now.getMonth() + 1) << 5) | now.getDate();
    return [...two(time), ...two(date)];
  }

  /** `files` maps each name to text or a Blob. */
  return async function zip(files) {
    const [contents, directory] = [[], []];
    let offset = 0;
    for (const [fileName, content] of Object.entries(files)) {
      const bytes = new Uint8Array(await new Blob([content]).arrayBuffer());
      const name = new TextEncoder().encode(fileName);
      const [version, utf8Names, stored] = [two(20), two(0x800), two(0)];
      const sizes = [...four(bytes.length), ...four(bytes.length), ...two(name.length), ...two(0)];
      const common = [...version, ...utf8Names, ...stored, ...timestamp(new Date()), ...four(crc32(bytes)), ...sizes];
      const header = Uint8Array.from([...four(0x04034b50), ...common, ...name]);
      directory.push(...four(0x02014b50), ...version, ...common, ...Array(10).fill(0), ...four(offset), ...name);
      contents.push(header, bytes);
      offset += header.length + bytes.length;
    }
    const count = two(Object.keys(files).length);
    const end = [...four(0x06054b50), ...four(0), ...count, ...count, ...four(directory.length), ...four(offset), 0, 0];
    return new Blob([...contents, Uint8Array.from(directory), Uint8Array.from(end)], { type: "application/zip" });
  };
})();
