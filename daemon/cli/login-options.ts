import { type Command, Option } from 'commander';

const LOGIN_OPTIONS = [
  ['--user <name>', 'for the broker; its password is ARCMILL_PASSWORD', 'ARCMILL_USER'],
  ['--password-file <file>', 'holds the password instead', 'ARCMILL_PASSWORD_FILE'],
  ['--ca <file>', "the certificate that the broker's own is signed with", 'ARCMILL_CA'],
  ['--cert <file>', 'a client certificate, for a broker that asks for one', 'ARCMILL_CERT'],
  ['--key <file>', 'the key of the client certificate', 'ARCMILL_KEY'],
] as const;

/** A daemon has settings of its own, and must not take on the user of the shell that it is started from. */
export function addLoginOptions(command: Command, role: 'client' | 'daemon' = 'client'): Command {
  for (const [flags, description, variable] of LOGIN_OPTIONS) {
    const option = new Option(flags, description).helpGroup('Signing in to the broker:');
    command.addOption(role === 'client' ? option.env(variable) : option);
  }
  return command;
}

/** A usage error quotes the word at fault, which may be a URL with a password, or a guess at a flag for one. */
export function withoutSecrets(usageError: string): string {
  return usageError.replace(/'([a-z]+:\/*)?[^'\n]*:.*@/gi, "'$1").replace(/('--[\w-]+=).*'/g, "$1...'");
}
