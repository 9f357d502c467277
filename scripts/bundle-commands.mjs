// Joins the compiled commands, and the processes and workers that they start, into a few files in dist/daemon/bundle.
// Finding and linking some 500 modules would otherwise take most of the time that the daemon needs to start.
// That folder is as deep as those of the sources, so paths from `import.meta.url` to the package's files still hold.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { rolldown } from 'rolldown';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const COMPILED = join(ROOT, 'dist', 'daemon');
const OUT = join(COMPILED, 'bundle');
/** Those that every start needs, with all that they need. The others are loaded from where they are installed. */
const BUNDLED_PACKAGES = ['zod', 'mqtt', 'aedes'];
/** The ws package tries these, and does without. */
const OPTIONAL_PACKAGES = ['bufferutil', 'utf-8-validate'];

const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const installed = [...Object.keys(dependencies), ...OPTIONAL_PACKAGES].filter(
  (name) => !BUNDLED_PACKAGES.includes(name),
);
const entries = readdirSync(join(ROOT, 'daemon'), { recursive: true })
  .filter((path) => /(main|-worker)\.ts$/.test(path) && !path.startsWith('web'))
  .map((path) => [basename(path, '.ts'), join(COMPILED, path.replace(/ts$/, 'js'))]);

const bundle = await rolldown({
  input: Object.fromEntries(entries),
  platform: 'node',
  external: (id) => installed.some((name) => id === name || id.startsWith(`${name}/`)),
});
const { output } = await bundle.generate({ format: 'esm', comments: false, minify: { mangle: false } });
await bundle.close();

function licenceOf(folder) {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`;
}

/** By way of a draft, so that a command that runs meanwhile never reads half of it. */
function write(name, text) {
  writeFileSync(join(OUT, `${name}.${process.pid}`), text);
  renameSync(join(OUT, `${name}.${process.pid}`), join(OUT, name));
}

const packages = output
  .flatMap(({ moduleIds }) => moduleIds)
  .flatMap((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? [])
  .filter(existsSync);
mkdirSync(OUT, { recursive: true });
write('LICENCES.txt', [...new Set(packages)].sort().map(licenceOf).join('\n\n'));
for (const { fileName, code } of output.toSorted((a, b) => a.isEntry - b.isEntry)) write(fileName, code);
