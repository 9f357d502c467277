import { element } from '../dom.js';
import { changeSession } from './api.js';
import { box, field } from './controls.js';
import { brand } from './top-bar.js';

/** Fills the page, and resolves once the daemon has taken a name and a password. */
export function signIn(): Promise<void> {
  const user = element('input', { autocomplete: 'username', autocapitalize: 'off', required: '' });
  const password = element('input', { type: 'password', autocomplete: 'current-password', required: '' });
  const refusal = element('p', { class: 'refusal', role: 'alert' });
  const submit = element('button', { class: 'action primary' }, 'Sign in');
  const form = box(
    'form',
    'card panel sign-in',
    brand(),
    box('h1', '', 'Sign in to the machine'),
    field('User', user),
    field('Password', password),
    refusal,
    submit,
  );
  document.body.replaceChildren(form);
  user.focus();
  return new Promise((resolve) =>
    form.addEventListener('submit', async (event) => {
      event.preventDefault();
      submit.disabled = true;
      const problem = await changeSession({ user: user.value, password: password.value });
      submit.disabled = false;
      if (!problem) return resolve();
      refusal.textContent = `${problem.message} ${problem.remedy}`;
      password.select();
    }),
  );
}
