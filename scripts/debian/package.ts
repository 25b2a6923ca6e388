// Wraps an executable in a Debian package. It needs dpkg-deb, and not root.
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import project from "../../package.json";
import lock from "../../package-lock.json";
import { bashCompletion, manualPage, readHelp } from "./manual.ts";

const ROOT = join(import.meta.dir, "../..");
const DOCS = "usr/share/doc/footlight";
/** Debian's own variables name whoever builds it. The project has no address, and .invalid says so. */
const MAINTAINER = `${process.env.DEBFULLNAME ?? "The Footlight authors"} <${process.env.DEBEMAIL ?? "maintainers@footlight.invalid"}>`;

/** Debian has that licence's text once, for all packages. */
const APACHE_TEXT = /Apache License\s+Version 2\.0, January 2004.*END OF TERMS AND CONDITIONS/s;
const APACHE_PLACE = "Under the Apache License 2.0, which is in /usr/share/common-licenses/Apache-2.0.";

export interface PackageOptions {
  executable: string;
  architecture: "amd64" | "arm64";
  folder: string;
  version?: string;
  /** Compresses fast, and not well. */
  quick?: boolean;
}

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const gzip = (text: string) => Bun.gzipSync(text, { level: 9 });
const filesIn = (folder: string) => [...new Bun.Glob("**").scanSync(folder)].sort();

/** The unit for installs by hand, with the package's paths and its own folder and groups. */
const packagedUnit = () =>
  read("deploy/footlight.service")
    .replaceAll("/usr/local/bin/", "/usr/bin/")
    .replace(/^ExecStart=/m, "ExecStartPre=-+/usr/libexec/footlight/join-groups\n$&")
    .replace(/^ConfigurationDirectory=.*/m, "$&\nConfigurationDirectoryMode=0750");

function copyright(): string {
  const libraries = Object.entries(lock.packages).flatMap(([path, entry]) => {
    if (["", "node_modules/bun"].includes(path) || "dev" in entry || "optional" in entry) return [];
    const file = readdirSync(join(ROOT, path)).find((name) => /^licen[cs]e/i.test(name));
    const terms = file ? read(join(path, file)).trim() : `Under the licence ${"license" in entry && entry.license}.`;
    return `\n== ${path.replace(/.*node_modules\//, "")} ${entry.version}\n\n${terms.replaceAll("\r", "").replace(APACHE_TEXT, APACHE_PLACE)}\n`;
  });
  const head = read("deploy/debian/copyright").replace("@LICENSE@", read("LICENSE")).replace("@BUN@", Bun.version);
  return head + libraries.join("");
}

/** The newest glibc that the executable's symbols name, which are in its first megabyte. */
async function glibcOf(executable: string): Promise<string> {
  const head = await Bun.file(executable)
    .slice(0, 1 << 20)
    .text();
  const minors = Array.from(head.matchAll(/\0GLIBC_2\.(\d+)/g), ([, minor]) => Number(minor));
  if (minors.length === 0) throw new Error(`${executable} is not a program for Linux with glibc`);
  return `2.${Math.max(...minors)}`;
}

async function contents(version: string): Promise<Record<string, string | Uint8Array>> {
  const date = new Date(1000 * Number(process.env.SOURCE_DATE_EPOCH) || Date.now());
  const commands = await readHelp();
  const signature = ` -- ${MAINTAINER}  ${date.toUTCString().replace("GMT", "+0000")}`;
  const pages = filesIn(join(ROOT, "docs")).filter((path) => !path.startsWith("development/"));
  return {
    "lib/systemd/system/footlight.service": packagedUnit(),
    "usr/libexec/footlight/join-groups": read("deploy/debian/join-groups"),
    // No conffile: each box has its own token and the page edits the file, so dpkg would ask about it at upgrades.
    "usr/share/footlight/footlight.toml": read("deploy/debian/footlight.toml"),
    "usr/share/man/man1/footlight.1.gz": gzip(manualPage(commands, version, date)),
    "usr/share/bash-completion/completions/footlight": bashCompletion(commands),
    "usr/share/lintian/overrides/footlight": read("deploy/debian/lintian-overrides"),
    [`${DOCS}/copyright`]: copyright(),
    [`${DOCS}/changelog.gz`]: gzip(
      `footlight (${version}) unstable; urgency=medium\n\n  * Footlight ${version}.\n\n${signature}\n`,
    ),
    ...Object.fromEntries(pages.map((path) => [`${DOCS}/${path}`, readFileSync(join(ROOT, "docs", path))])),
  };
}

/** Returns the package's path. */
export async function buildPackage(options: PackageOptions): Promise<string> {
  const { executable, architecture, folder, version = project.version, quick } = options;
  if (!Bun.which("dpkg-deb")) throw new Error("dpkg-deb is needed to make a Debian package, and is not installed");
  const tree = mkdtempSync(join(tmpdir(), "footlight-deb-"));
  using _removal = { [Symbol.dispose]: () => rmSync(tree, { recursive: true }) };
  function put(path: string, content: string | Uint8Array): void {
    mkdirSync(dirname(join(tree, path)), { recursive: true });
    writeFileSync(join(tree, path), content);
  }
  put("usr/bin/footlight", readFileSync(executable));
  for (const [path, content] of Object.entries(await contents(version))) put(path, content);

  const files = filesIn(tree);
  const kibibytes = files.reduce((sum, path) => sum + Math.ceil(statSync(join(tree, path)).size / 1024), 0);
  put(
    "DEBIAN/md5sums",
    files.map((path) => `${Bun.MD5.hash(readFileSync(join(tree, path)), "hex")}  ${path}\n`).join(""),
  );
  for (const script of ["postinst", "prerm", "postrm"]) put(`DEBIAN/${script}`, read(`deploy/debian/${script}`));
  const fields = {
    VERSION: version,
    ARCHITECTURE: architecture,
    MAINTAINER,
    SIZE: kibibytes,
    GLIBC: await glibcOf(executable),
  };
  put(
    "DEBIAN/control",
    read("deploy/debian/control").replace(/@(\w+)@/g, (_, name: keyof typeof fields) => `${fields[name]}`),
  );

  // Whatever the builder's umask is.
  for (const path of ["", ...readdirSync(tree, { recursive: true, encoding: "utf8" })]) {
    const isRun = /^(usr\/(bin|libexec)\/|DEBIAN\/p)/.test(path) || statSync(join(tree, path)).isDirectory();
    chmodSync(join(tree, path), isRun ? 0o755 : 0o644);
  }
  mkdirSync(folder, { recursive: true });
  const path = join(folder, `footlight_${version}_${architecture}.deb`);
  await Bun.$`dpkg-deb --root-owner-group ${quick ? ["-Zgzip", "-z1"] : "-Zxz"} --build ${tree} ${path}`.quiet();
  return path;
}
