import { generateKeyPairSync, randomBytes, sign } from 'node:crypto';

/** One element of DER: a tag, a length and the contents. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts) => der(0x30, ...parts);
const oid = (hex) => der(6, Buffer.from(hex, 'hex'));
const nameOf = (commonName) => sequence(der(0x31, sequence(oid('550403'), der(12, commonName))));
const inDays = (days) => der(23, new Date(Date.now() + days * 864e5).toISOString().replace(/^..|[-:T]|\.\d+/g, ''));

const ECDSA_SHA256 = sequence(oid('2a8648ce3d040302'));
const IS_AUTHORITY = sequence(oid('551d13'), der(1, [255]), der(4, sequence(der(1, [255]))));
const FOR_LOOPBACK = sequence(oid('551d11'), der(4, sequence(der(0x87, [127, 0, 0, 1]))));

/** An X.509 certificate for 127.0.0.1, good for a day. With no issuer it is an authority that signs itself. */
export function certify(name, issuer?) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const key = privateKey.export({ type: 'pkcs8', format: 'pem' }) as string;
  const signed = sequence(
    der(0xa0, der(2, [2])),
    der(2, [1], randomBytes(8)),
    ECDSA_SHA256,
    nameOf(issuer?.name ?? name),
    sequence(inDays(-1), inDays(1)),
    nameOf(name),
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(issuer ? FOR_LOOPBACK : IS_AUTHORITY)),
  );
  const whole = sequence(signed, ECDSA_SHA256, der(3, [0], sign('sha256', signed, issuer?.key ?? key)));
  const lines = whole.toString('base64').replace(/.{1,64}/g, '$&\n');
  return { name, key, cert: `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n` };
}

/** Writes ca.pem, and NAME.pem and NAME.key for each name. Returns the authority's certificate. */
export function writeCertificates(shop, ...names) {
  const authority = certify('test authority');
  shop.write('ca.pem', authority.cert);
  for (const name of names) {
    const { cert, key } = certify(name, authority);
    shop.write(`${name}.pem`, cert);
    shop.write(`${name}.key`, key);
  }
  return authority.cert;
}
