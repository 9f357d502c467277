/** The pieces that the panels are built of. */
import { button, element } from '../dom.js';

export type Child = Node | string | false | null | undefined;

export function box(tag: keyof HTMLElementTagNameMap, classes: string, ...children: Child[]): HTMLElement {
  return element(tag, classes ? { class: classes } : {}, ...present(children));
}

const present = (children: Child[]): (Node | string)[] => children.filter((child): child is Node | string => !!child);

export function group(title: string, ...children: Child[]): HTMLElement {
  return element('fieldset', {}, element('legend', {}, title), ...present(children));
}

export function field(label: string, input: HTMLElement): HTMLElement {
  return box('label', 'field', box('span', '', label), input);
}

export function facts(rows: [label: string, value: Child][]): HTMLElement {
  const shown = rows.filter(([, value]) => value);
  return box('dl', 'facts', ...shown.flatMap(([label, value]) => [box('dt', '', label), box('dd', '', value)]));
}

/** Touches the page only if the text is new, since positions come ten times a second. */
export function setText(node: HTMLElement, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Returns a function that fills `host` anew when its `key` has changed. Otherwise the nodes stay, for a button that is
 * replaced under a finger loses its tap. The keyboard's focus is carried over.
 */
export function refiller(host: HTMLElement): (key: unknown, build: () => Child[]) => void {
  let shown: string | undefined;
  const nameOf = (node: Element): string | null => node.getAttribute('aria-label') ?? node.textContent;
  return (key, build) => {
    const text = JSON.stringify([key]);
    if (text === shown) return;
    shown = text;
    const focused = host.contains(document.activeElement) && nameOf(document.activeElement!);
    host.replaceChildren(...present(build()));
    if (focused) [...host.querySelectorAll('button')].find((one) => nameOf(one) === focused)?.focus();
  };
}

/** A number that may be left out. It is read as text, since browsers differ in what they make of a decimal comma. */
export class NumberInput {
  readonly node = element('input', { inputmode: 'decimal', autocomplete: 'off' });

  constructor(
    private readonly range: { least: number; most: number; whole?: boolean; required?: boolean },
    placeholder = '',
  ) {
    this.node.placeholder = placeholder;
    // A tablet's decimal keypad may have no minus.
    if (range.least < 0) this.node.inputMode = 'text';
    this.node.addEventListener('input', () => this.node.setCustomValidity(''));
  }

  get value(): number | undefined {
    const text = this.node.value.trim();
    if (text === '') return undefined;
    // 1,500 is one and a half to some, and a thousand times that to others.
    if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) return Number.NaN;
    return /^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(text) ? Number(text.replace(',', '.')) : Number.NaN;
  }

  set value(number: number | undefined) {
    this.node.value = number === undefined ? '' : String(number);
  }

  /** Tells the operator, at the field, if it cannot be used. */
  check(): boolean {
    const { value, node } = this;
    const { least, most, whole, required } = this.range;
    const good =
      value === undefined ? !required : value >= least && value <= most && (!whole || Number.isInteger(value));
    node.setCustomValidity(good ? '' : `Give a ${whole ? 'whole ' : ''}number from ${least} to ${most}.`);
    if (!good) node.closest('details')?.setAttribute('open', '');
    return node.reportValidity();
  }
}

/** A list to choose from. With `unset`, its first entry leaves the choice to the daemon. */
export class Choice<Value extends string> {
  readonly node = element('select');

  constructor(labels: Partial<Record<Value, string>>, unset?: string) {
    const entries = [...(unset ? [['', unset]] : []), ...Object.entries(labels)] as [string, string][];
    this.node.append(...entries.map(([value, label]) => element('option', { value }, label)));
  }

  get value(): Value | undefined {
    return (this.node.value as Value) || undefined;
  }
}

export interface Tabs<Name extends string> {
  list: HTMLElement;
  panels: HTMLElement[];
  show(name: Name): void;
}

export function tabs<Name extends string>(
  label: string,
  pages: Record<Name, HTMLElement>,
  onShow: (name: Name) => void = () => {},
): Tabs<Name> {
  const names = Object.keys(pages) as Name[];
  const buttons = names.map((name) => button(name, () => show(name), { role: 'tab' }));
  const panels = names.map((name) => element('div', { role: 'tabpanel', 'aria-label': name }, pages[name]));
  const mark = (name: Name): void => {
    for (const [i, own] of names.entries()) {
      buttons[i]!.setAttribute('aria-selected', String(own === name));
      buttons[i]!.tabIndex = own === name ? 0 : -1;
      panels[i]!.hidden = own !== name;
    }
  };
  const show = (name: Name): void => {
    mark(name);
    onShow(name);
  };
  const list = element('div', { role: 'tablist', 'aria-label': label }, ...buttons);
  list.addEventListener('keydown', ({ key, target }) => {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!way) return;
    const offered = buttons.filter((one) => one.offsetParent);
    const next = offered.at((offered.indexOf(target as HTMLButtonElement) + way) % offered.length)!;
    next.click();
    next.focus();
  });
  mark(names[0]!);
  return { list, panels, show };
}
