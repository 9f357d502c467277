/** The daemon's HTTP API. Nothing here tries twice: a command that did not get through is the operator's to give again. */
import type { Problem } from '../../../config/errors.js';
import type { Caller, JobFile } from '../../api/gateway.js';
import type { AnswerOf, Verb } from '../../api/verbs/table.js';

export type Outcome<Data> = { status: 'ok'; data: Data } | { status: 'error'; error: Problem };

export interface Session extends Caller {
  machine: string;
  user: string | null;
}

const NO_ANSWER: Problem = {
  code: 'NO_ANSWER',
  message: 'The daemon did not answer, so the request may or may not have reached it.',
  remedy: 'Look at the machine. Nothing is sent again by itself.',
};

const UNANSWERED = { status: 'error', error: NO_ANSWER } as const;
const JSON_BODY = { 'content-type': 'application/json' };

/** Not `randomUUID`, which a page that came over plain HTTP from another computer does not have. */
export function newId(): string {
  const digits = [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, '0'));
  return `page-${digits.join('')}`;
}

export async function post<V extends Verb>(verb: V, body: object, signal: AbortSignal): Promise<Outcome<AnswerOf<V>>> {
  try {
    const init = { method: 'POST', headers: JSON_BODY, body: JSON.stringify(body), signal };
    return await (await fetch(`api/v1/request/${verb}`, init)).json();
  } catch {
    return UNANSWERED;
  }
}

/** By XMLHttpRequest, since `fetch` does not tell how much it has sent. */
export function upload(
  name: string,
  file: File,
  signal: AbortSignal,
  onProgress: (fraction: number) => void,
): Promise<Outcome<object>> {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open('POST', `api/v1/request/upload/${name}`);
    request.setRequestHeader('content-type', 'application/octet-stream');
    request.responseType = 'json';
    request.upload.addEventListener('progress', ({ loaded, total }) => onProgress(loaded / (total || 1)));
    request.addEventListener('loadend', () => resolve(request.response ?? UNANSWERED));
    signal.addEventListener('abort', () => request.abort());
    request.send(file);
  });
}

export async function fetchFile(job: string, kind: JobFile, signal: AbortSignal): Promise<Outcome<Blob>> {
  try {
    const response = await fetch(`api/v1/jobs/${encodeURIComponent(job)}/${kind}`, { signal });
    return response.ok ? { status: 'ok', data: await response.blob() } : await response.json();
  } catch {
    return UNANSWERED;
  }
}

export async function readSession(): Promise<Session | 'signed out' | 'unreachable'> {
  try {
    const response = await fetch('api/v1/session', { signal: AbortSignal.timeout(10_000) });
    if (response.status === 401) return 'signed out';
    return response.ok ? await response.json() : 'unreachable';
  } catch {
    return 'unreachable';
  }
}

/** Signs in, or with no login signs out. Resolves with what went wrong, if anything did. */
export async function changeSession(login?: { user: string; password: string }): Promise<Problem | undefined> {
  try {
    const init = login ? { method: 'POST', headers: JSON_BODY, body: JSON.stringify(login) } : { method: 'DELETE' };
    const response = await fetch('api/v1/session', init);
    return response.ok ? undefined : (await response.json()).error;
  } catch {
    return NO_ANSWER;
  }
}
