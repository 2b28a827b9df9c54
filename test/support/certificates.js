import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { newFolder } from './files.js';

/** The paths of a private CA, of a server's certificate for 127.0.0.1 and a client's from it, and of an unrelated CA. */
export function makeCertificates() {
  const folder = newFolder('certificates');
  function issue(name, ca, ...extensions) {
    const [cert, key] = ['crt', 'key'].map((ending) => join(folder, `${name}.${ending}`));
    const request = ['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '2'];
    const signer = ca ? ['-CA', ca.cert, '-CAkey', ca.key, '-addext', 'basicConstraints=critical,CA:FALSE'] : [];
    const more = extensions.flatMap((extension) => ['-addext', extension]);
    const output = ['-subj', `/CN=${name}`, '-out', cert, '-keyout', key];
    execFileSync('openssl', [...request, ...signer, ...more, ...output], { stdio: 'pipe' });
    return { cert, key };
  }
  const ca = issue('ca');
  return {
    ca: ca.cert,
    otherCa: issue('other').cert,
    server: issue('server', ca, 'subjectAltName=IP:127.0.0.1,DNS:server.test'),
    client: issue('client', ca),
  };
}
