// npm run test:install [-- tarball|git]: installs the last commit into empty folders as a user would, and uses it there.
// It needs the npm registry and takes minutes, so it is no part of `npm test`.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const top = mkdtempSync(join(tmpdir(), 'arcmill-install-'));
// `npm run` exports its own settings, which would steer the installs.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(reg|cache))/.test(name)),
);

function run(cwd, program, ...args) {
  console.log(`${cwd.replace(top, '.')}$ ${program} ${args.join(' ')}`.replaceAll(top, '.'));
  return execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

const npm = (cwd, ...args) => run(cwd, 'npm', ...args, '--no-audit', '--no-fund', '--prefer-offline');

function emptyFolder(name) {
  mkdirSync(join(top, name));
  return join(top, name);
}

async function checkPage(folder, arcmill) {
  const args = ['serve', '--config', 'daemon.json', '--broker-port', '0', '--page-port', '0'];
  const daemon = spawn(arcmill, args, { cwd: folder, env });
  const closed = once(daemon, 'close');
  try {
    let log = '';
    await new Promise((resolve, reject) => {
      daemon.stderr.on('data', (text) => {
        log += text;
        if (log.includes('"listening"')) resolve();
      });
      void closed.then(() => reject(new Error(log)));
    });
    const get = async (path) => {
      const response = await fetch(new URL(path, /"page":"([^"]+)"/.exec(log)[1]));
      assert.equal(response.status, 200, path);
      return response.text();
    };
    const assets = [...(await get('/')).matchAll(/(?:src|href)="([\w.]+\.(?:js|css))"/g)].map(([, path]) => path);
    assert(assets.length >= 2, 'the page names its script and styles');
    for (const path of [...assets, 'health', 'metrics']) assert((await get(path)).length > 0, path);
  } finally {
    daemon.kill();
  }
  assert.deepEqual(await closed, [0, null]);
}

async function checkCommands(folder, arcmill, installed) {
  assert.equal(JSON.parse(run(folder, arcmill, 'demo', '--json')).state, 'completed');
  run(folder, arcmill, 'simulate', join(installed, 'examples/curve.json'), '--report', 'report.html');
  run(folder, arcmill, 'init');
  assert(existsSync(new URL(JSON.parse(readFileSync(join(folder, 'machine.json'), 'utf8')).$schema)));
  await checkPage(folder, arcmill);
}

/** With nothing installed but arcmill, and with its declarations checked too. */
function checkLibrary(folder) {
  copyFileSync(new URL('consumer.mts', import.meta.url), join(folder, 'consumer.mts'));
  const compilerOptions = {
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    strict: true,
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
    skipLibCheck: false,
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['consumer.mts'] }));
  run(folder, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'));
  assert.match(run(folder, process.execPath, 'consumer.mjs'), /^[\d.]+ s\n$/);
}

const clone = join(top, 'clone');

const WAYS = {
  async tarball() {
    npm(clone, 'ci', '--ignore-scripts');
    const tarball = join(clone, npm(clone, 'pack', '--silent').trim().split('\n').at(-1));
    const [prefix, folder] = [emptyFolder('prefix'), emptyFolder('tarball')];
    npm(folder, 'install', '--global', '--prefix', prefix, tarball);
    await checkCommands(folder, join(prefix, 'bin/arcmill'), join(prefix, 'lib/node_modules/arcmill'));
  },
  async git() {
    const folder = emptyFolder('git');
    writeFileSync(join(folder, 'package.json'), '{}');
    npm(folder, 'install', `git+${pathToFileURL(clone)}`);
    await checkCommands(folder, join(folder, 'node_modules/.bin/arcmill'), join(folder, 'node_modules/arcmill'));
    checkLibrary(folder);
  },
};

try {
  run(top, 'git', 'clone', '--quiet', ROOT, clone);
  for (const way of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(WAYS)) await WAYS[way]();
  console.log('Installed and working.');
} catch (error) {
  console.error(error.message, error.stdout ?? '');
  process.exitCode = 1;
} finally {
  rmSync(top, { recursive: true, force: true });
}
