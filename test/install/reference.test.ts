import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../config/machine.js';
import { JSON_SCHEMAS } from '../../schemas/generate.mjs';

const read = (page) => readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
const [daemon, machine, tools] = ['daemon', 'machine', 'tools'].map((kind) => JSON_SCHEMAS[`${kind}.schema.json`]);

/** The cells of each row in the tables under a heading, without their headers. */
function rowsUnder(heading: string): string[][] {
  const section = read('configuration.md').split(`# ${heading}\n`)[1].split(/^#/m)[0];
  return section
    .replace(/^\|.*\n\| -.*\n/gm, '')
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .map((line) => line.split(/ *\| */).slice(1, -1));
}

/** Each field by its dotted path. Those in `whole` are described elsewhere, and are not gone into. */
function fieldsOf({ properties, required = [] }, whole: string[], prefix = '') {
  return Object.entries<object>(properties).flatMap(([name, rules]) =>
    'properties' in rules && !whole.includes(name)
      ? fieldsOf(rules, whole, `${prefix}${name}.`)
      : [[prefix + name, { ...rules, needed: !prefix && required.includes(name) }]],
  );
}

/** The bounds, or the choices. */
function valuesOf(rules): string[] {
  if (rules.anyOf) return rules.anyOf.flatMap(valuesOf);
  const { minimum, exclusiveMinimum, maximum } = rules;
  return (rules.enum ?? [rules.const, minimum ?? exclusiveMinimum, maximum]).filter((v) => v !== undefined).map(String);
}

const wordsOf = (cell: string) =>
  [...cell.matchAll(/`([^`]+)`|-?\d[\d,.]*/g)].map(([n, word]) => word ?? n.replaceAll(',', ''));

test.each([
  ['Daemon settings', daemon],
  ['Machine file', machine],
  ['Axes', machine.properties.axes.properties.x],
])('"%s" has each field of the schema and no other, with its default and its values', (heading, schema) => {
  const written = rowsUnder(heading).map(([field, byDefault, values]) => [
    wordsOf(field)[0],
    { byDefault: byDefault === 'required' ? [byDefault] : wordsOf(byDefault), values: wordsOf(values).sort() },
  ]);
  const actual = fieldsOf(schema, ['axes', 'klipper']).map(([field, rules]) => [
    field,
    {
      byDefault: rules.needed ? ['required'] : [rules.default ?? []].flat().map(String),
      values: valuesOf(rules).sort(),
    },
  ]);
  expect(Object.fromEntries(written)).toEqual(Object.fromEntries(actual));
});

test('the table of presets has their limits', () => {
  const actual = Object.entries(MACHINE_PRESETS).flatMap(([preset, { axes }]) =>
    Object.values(axes).map((axis) =>
      [preset, axis.min, axis.max, axis.maxVelocity, axis.maxAcceleration, axis.maxJerk, axis.stepsPerMm].map(String),
    ),
  );
  expect(rowsUnder('Presets').map((cells) => cells.flatMap(wordsOf))).toEqual(actual);
});

/** The name of every field, however deep. */
const namesIn = (rules) =>
  typeof rules === 'object' && rules !== null
    ? [...Object.keys(rules.properties ?? {}), ...Object.values(rules).flatMap(namesIn)]
    : [];

test.each([
  [['klipper.md'], machine.properties.klipper],
  [['tools.md', 'planning.md'], tools.properties.tools],
])('%s names every field of its own', (pages, schema) => {
  const [text, names] = [pages.map(read).join(), namesIn(schema)];
  expect(names.length).toBeGreaterThan(10);
  expect(names.filter((name) => !text.includes(`\`${name}\``))).toEqual([]);
});
