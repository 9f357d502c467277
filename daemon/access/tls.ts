import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { ArcmillError } from '../../config/errors.js';
import { readSecretFile } from './secret-file.js';

/** As PEM text. */
export interface KeyPair {
  cert: string;
  key: string;
}

export function tlsInvalid(field: string, message: string): ArcmillError {
  const remedy = 'Give a PEM certificate and its own key, with no passphrase; docs/access.md shows how to make them.';
  return new ArcmillError({ code: 'TLS_INVALID', message, remedy, place: { field } });
}

export function readCertificate(path: string, setting: string): string {
  const text = readSecretFile(path, setting);
  try {
    new X509Certificate(text);
  } catch {
    throw tlsInvalid(setting, 'The file holds no PEM certificate.');
  }
  return text;
}

/** `prefix` and "cert" or "key" name the setting in a refusal. */
export function readKeyPair(paths: KeyPair, prefix: string): KeyPair {
  const cert = readCertificate(paths.cert, `${prefix}cert`);
  const key = readSecretFile(paths.key, `${prefix}key`);
  let privateKey: KeyObject;
  try {
    // With no passphrase at all, OpenSSL would ask for one on the terminal.
    privateKey = createPrivateKey({ key, passphrase: '' });
  } catch {
    throw tlsInvalid(`${prefix}key`, 'The file holds no PEM private key, or one that needs a passphrase.');
  }
  if (!new X509Certificate(cert).checkPrivateKey(privateKey))
    throw tlsInvalid(`${prefix}key`, 'The key is not the key of the certificate.');
  return { cert, key };
}
