import { ArcmillError } from '../../config/errors.js';
import type { BrokerLogin } from '../../link/transports/broker-client.js';
import { readPasswordFile } from './secret-file.js';
import { readCertificate, readKeyPair, tlsInvalid } from './tls.js';

/** A user name, and the paths of files. */
export interface LoginSettings {
  user?: string | undefined;
  passwordFile?: string | undefined;
  ca?: string | undefined;
  cert?: string | undefined;
  key?: string | undefined;
}

function unusable(field: string, message: string, remedy: string): ArcmillError {
  return new ArcmillError({ code: 'OPTION_UNUSABLE', message, remedy, place: { field } });
}

/** How to sign in to the broker at `url`. A user and password in the URL itself are left to the MQTT client. */
export function readLogin(url: string, { user, passwordFile, ca, cert, key }: LoginSettings): BrokerLogin {
  const { protocol, username: urlUser, password: urlPassword } = new URL(url);
  const encrypted = protocol === 'mqtts:' || protocol === 'wss:';
  if (!encrypted && (ca ?? cert ?? key) !== undefined)
    throw unusable(
      '--broker',
      `A certificate is given, but ${protocol}// does not use TLS.`,
      "Begin the broker's URL with mqtts:// or wss://.",
    );
  if ((cert === undefined) !== (key === undefined))
    throw tlsInvalid(cert === undefined ? '--cert' : '--key', 'A client certificate and its key go together.');
  if ((urlUser && user !== undefined) || (urlPassword && passwordFile !== undefined))
    throw unusable(
      '--broker',
      "The broker's URL has credentials, and others are given too.",
      'Take them out of the URL.',
    );
  const named = user !== undefined || urlUser !== '';
  if (!named && passwordFile !== undefined)
    throw unusable('--password-file', 'A password is given, but no user.', 'Name the user with --user.');
  const password = passwordFile === undefined ? process.env.ARCMILL_PASSWORD : readPasswordFile(passwordFile);
  return {
    ...(user !== undefined && { username: user }),
    ...(named && !urlPassword && password !== undefined && { password }),
    ...(ca !== undefined && { ca: readCertificate(ca, '--ca') }),
    ...(cert !== undefined && readKeyPair({ cert, key: key! }, '--')),
  };
}
