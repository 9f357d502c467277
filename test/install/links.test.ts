import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const DOCS = new URL('../../docs/', import.meta.url);
const PAGES = ['../README.md', ...readdirSync(DOCS).filter((name) => name.endsWith('.md'))];

const proseOf = (url: URL) => readFileSync(url, 'utf8').replace(/^```.*?^```/gms, '');

const anchorsOf = (url: URL) =>
  [...proseOf(url).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );

test('every link to a section of the manual finds its heading', () => {
  const links = PAGES.flatMap((page) =>
    [...proseOf(new URL(page, DOCS)).matchAll(/\]\(([\w./-]*)#([^)]+)\)/g)].map(([, file, anchor]) => ({
      page,
      file,
      anchor,
    })),
  );
  expect(links.length).toBeGreaterThan(50);
  const broken = links.filter(
    ({ page, file, anchor }) => !anchorsOf(new URL(file, new URL(page, DOCS))).includes(anchor),
  );
  expect(broken.map(({ page, file, anchor }) => `${page}: ${file}#${anchor}`)).toEqual([]);
});
