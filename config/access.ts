import { z } from 'zod';

/** `link` is for a bridge or a simulator, which carries the controller's bytes and does nothing else. */
export const USER_RIGHTS = ['watch', 'command', 'link'] as const;
export type UserRight = (typeof USER_RIGHTS)[number];

export const LOOPBACK = '127.0.0.1';
export const DEFAULT_PAGE_PORT = 8470;

const isAddress = (text: string): boolean => z.regexes.ipv4.test(text) || z.ipv6().safeParse(text).success;

export const portSchema = z.int().min(0).max(65_535);

/** Not a name, which could come to mean a wider network than it did when it was checked. */
export const listenHostSchema = z
  .string()
  .refine(isAddress, 'must be an IP address of this computer, or 0.0.0.0 for all of them');

/** Without a colon, at which HTTP's Basic scheme splits the name from the password. */
export const userNameSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w.@-]{0,63}$/, 'must be 1 to 64 letters, digits, "_", ".", "@" or "-"');

export const fileSchema = z.string().min(1);

export const pageSchema = z.strictObject({
  /** Unset, `serve` serves the page, and other commands do so only if given a port. */
  enabled: z.boolean().optional(),
  /** Unset, the default port, or any free one if that is busy. 0 takes any free one. */
  port: portSchema.optional(),
  host: listenHostSchema.default(LOOPBACK),
  /** What else this computer is called in a browser's address bar. */
  names: z
    .array(z.hostname('must be a host name such as mill.lan, with no scheme or port').toLowerCase())
    .max(100)
    .default([]),
  /** Where browsers find the page, if a reverse proxy stands before it. */
  proxyUrl: z
    .string()
    .regex(/^https?:\/\/[^/?#@]+\/?$/, 'must be a URL with no path, such as https://mill.example')
    .refine((url) => URL.canParse(url), 'must be a URL')
    .optional(),
});

export const accessSchema = z.strictObject({
  /** The file that `arcmill user` keeps. With it, the page and the built-in broker ask for a password. */
  users: fileSchema.optional(),
  /** PEM files, with which the page and the built-in broker speak nothing but TLS. */
  tls: z.strictObject({ cert: fileSchema, key: fileSchema }).optional(),
  /** Lets anybody who reaches the page's port read `/metrics`. */
  openMetrics: z.boolean().default(false),
});

const base64Of = (bytes: number): z.ZodType<string> =>
  z.base64().refine((text) => Buffer.byteLength(text, 'base64') === bytes, `must hold ${bytes} bytes`);

export const SALT_BYTES = 16;
export const HASH_BYTES = 32;

const userSchema = z.strictObject({
  name: userNameSchema,
  right: z.enum(USER_RIGHTS),
  // The costs are stored so that they can rise, and bounded so that no file can make a check take all the memory.
  scrypt: z.strictObject({
    log2N: z.int().min(10).max(17),
    r: z.int().min(1).max(8),
    p: z.int().min(1).max(16),
    salt: base64Of(SALT_BYTES),
    hash: base64Of(HASH_BYTES),
  }),
});

export type User = z.output<typeof userSchema>;

export const usersFileSchema = z.strictObject({
  format: z.literal('arcmill-users'),
  version: z.literal(1),
  users: z
    .array(userSchema)
    .max(1000)
    .refine((users) => new Set(users.map(({ name }) => name)).size === users.length, 'has a name twice'),
});
