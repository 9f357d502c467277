import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const manifest = JSON.parse(read('package.json'));
let packed: string[];

beforeAll(() => {
  // In a copy with no scripts, since packing would otherwise build again beneath the other tests.
  const copy = mkdtempSync(join(tmpdir(), 'arcmill-pack-'));
  try {
    for (const name of readdirSync(ROOT))
      if (!['node_modules', '.git'].includes(name)) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
    writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
    const listing = execFileSync('npm', ['pack', '--dry-run', '--json', '--offline'], { cwd: copy, encoding: 'utf8' });
    packed = JSON.parse(listing)[0].files.map(({ path }) => path);
  } finally {
    rmSync(copy, { recursive: true });
  }
});

/** Each match of the pattern's group in the packed files of this kind, with its file. */
const found = (kind: RegExp, pattern: RegExp) =>
  packed
    .filter((file) => kind.test(file))
    .flatMap((file) => [...read(file).matchAll(pattern)].map(([, name]) => ({ file, name })));

const NODE_CODE = /^(bin|dist)\/(?!daemon\/web\/).*\.(js|d\.ts)$/;
const unpacked = (links) => links.filter(({ file, name }) => !packed.includes(posix.join(posix.dirname(file), name)));

test('the package holds no source, test or tool', () => {
  const kinds = [
    /^(package\.json|README\.md|LICENSE|bin\/arcmill\.js|systemd\/arcmill\.service)$/,
    /^dist\/.*\.(js|d\.ts|css|html)$/,
    /^dist\/daemon\/bundle\/LICENCES\.txt$/,
    /^docs\/.*\.(md|png|svg|json|yaml)$/,
    /^(examples|schemas)\/.*\.(json|csv|nc|acl)$/,
  ];
  expect(packed.filter((file) => !kinds.some((kind) => kind.test(file)))).toEqual([]);
});

test('it holds every file that its code, its manual or a user names', () => {
  expect(packed).toEqual(
    expect.arrayContaining([
      ...['operator.html', 'operator.js', 'operator.css', 'report.js'].map((name) => `dist/daemon/web/${name}`),
      ...['daemon', 'machine', 'tools'].map((kind) => `schemas/${kind}.schema.json`),
      'dist/index.d.ts',
      'systemd/arcmill.service',
    ]),
  );
  expect(unpacked(found(NODE_CODE, /(?:from |import ?\(?|new URL\()['"](\.\.?\/[^'"]+\.\w+)['"]/g))).toEqual([]);
  const started = found(NODE_CODE, /new URL\('\.\/([^']+\.js)'/g).map(({ name }) => `dist/daemon/bundle/${name}`);
  expect(started).toContain('dist/daemon/bundle/motion-main.js');
  expect(packed).toEqual(expect.arrayContaining(started));
  expect(unpacked(found(/\.md$/, /\]\(([\w./-]+\.\w+)[#)]/g))).toEqual([]);
});

test('it depends on the packages that its code loads, and on no others', () => {
  const loaded = found(
    NODE_CODE,
    /(?:\bfrom |\bimport\(|\.url\)\(|\.resolve\(|_BUILD = )['"]((?:@[\w-]+\/)?[\w:-]+)[\w./-]*['"]/g,
  )
    .map(({ name }) => name)
    .filter((name) => !isBuiltin(name));
  expect([...new Set(loaded)].sort()).toEqual(Object.keys(manifest.dependencies));
});
