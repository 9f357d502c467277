/** Strings among the children become text, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function button(text: string, onPress: () => void, attributes: Record<string, string> = {}): HTMLButtonElement {
  const made = element('button', { type: 'button', ...attributes }, text);
  made.addEventListener('click', onPress);
  return made;
}

export function checkbox(
  checked: boolean,
  onChange: (checked: boolean) => void,
  ...label: (Node | string)[]
): HTMLElement {
  const input = element('input', { type: 'checkbox' });
  input.checked = checked;
  input.addEventListener('change', () => onChange(input.checked));
  return element('label', {}, input, ...label);
}

export function swatch(colour: string): HTMLElement {
  const made = element('i', { class: 'swatch' });
  made.style.background = colour;
  return made;
}

/** Keys held with Control, Alt or Meta are left to the browser. */
export function onKeys(target: HTMLElement, actions: Record<string, (shift: boolean) => void>): void {
  target.addEventListener('keydown', (event) => {
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    action(event.shiftKey);
  });
}
