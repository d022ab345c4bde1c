package main

import (
	"crypto/tls"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"software.sslmate.com/src/go-pkcs12"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestCertificatesAreIssuedRenewedAndRevoked(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	sh, lantern, dir := shellOf(t, w, w.Operator), w.Supplier("lantern"), t.TempDir()
	logIn := func(certificate, key string) error {
		pair := testenv.Must(tls.LoadX509KeyPair(filepath.Join(dir, certificate), filepath.Join(dir, key)))(t)
		return testenv.ErrorOf(gen.NewAccountServiceClient(w.Presenting(pair)).GetOrganizationData(t.Context()))
	}

	var issued gen.ClientCertificate
	testenv.Check(t, json.Unmarshal([]byte(sh.ok("cert", "issue", "--org", lantern.OrganizationID, "--out", dir+"/first", "--json")), &issued))
	testenv.Check(t, logIn("first/cert.pem", "first/key.pem"))
	_, stored, chain, err := pkcs12.DecodeChain(testenv.Must(os.ReadFile(dir+"/first/keystore.p12"))(t), "changeit")
	testenv.Check(t, err)
	testenv.Check(t, stored.CheckSignatureFrom(chain[0]))

	testenv.Contains(t, sh.ok("cert", "renew", issued.Serial, "--same-key", "--out", dir+"/second"), issued.Subject)
	sh.ok("cert", "revoke", dir+"/first/cert.pem")
	testenv.ErrorContains(t, logIn("first/cert.pem", "first/key.pem"), "403")
	testenv.Check(t, logIn("second/cert.pem", "first/key.pem"))
	testenv.Contains(t, sh.ok("cert", "list"), issued.Serial+"  REVOKED", "VALID")
	testenv.Contains(t, sh.fails("cert", "revoke", "abcd"), `certificate "abcd" was not found`)

	openssl := testenv.Tool(t, "openssl", "openssl")
	request := func(key string) string {
		testenv.Output(t, exec.CommandContext(t.Context(), openssl, "req", "-newkey", key, "-nodes", "-subj", "/C=GB/O=Acme/CN=app/emailAddress=it@acme.example",
			"-keyout", dir+"/own.key", "-out", dir+"/own.csr"))
		return dir + "/own.csr"
	}
	acme := w.Supplier("acme").OrganizationID
	testenv.Contains(t, sh.fails("cert", "sign", request("rsa:1024"), "--org", acme, "--out", dir+"/signed"), "too weak")
	sh.ok("cert", "sign", request("rsa:2048"), "--org", acme, "--out", dir+"/signed")
	testenv.Check(t, logIn("signed/cert.pem", "own.key"))
}

func TestTenantsAreConfigured(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	sh := shellOf(t, w, w.Operator)
	var tenant gen.Tenant
	testenv.Check(t, json.Unmarshal([]byte(sh.ok("tenant", "create", "--name", "North", "--description", "Cold", "--json")), &tenant))
	id := tenant.TenantID
	sh.ok("tenant", "update", id, "--name", "Nordics")
	sh.ok("tenant", "set", "--tenant", id, "SSO_STS_URL=https://idp.example/sts")
	sh.ok("tenant", "set", "--tenant", id, "SSO_STS_ENCKEY_LEN=256")
	sh.ok("tenant", "trust", "--tenant", id, "--issuer", "idp", "--cert", w.Server.CAFile(), "--audience", "urn:shop")
	testenv.Contains(t, sh.ok("tenant", "show", id), "https://idp.example/sts", "256", "idp for urn:shop")
	testenv.Contains(t, sh.ok("tenant", "list"), "8f96dede", "Nordics", "Cold")
	testenv.Contains(t, sh.fails("tenant", "distrust", "--issuer", "idp"), `issuer "idp" was not found`)
	testenv.Contains(t, sh.fails("tenant", "import", w.Server.CAFile(), "--audience", "urn:shop"), "metadata is unusable")
	sh.ok("tenant", "delete", id)
	testenv.Contains(t, sh.fails("tenant", "show", id), "not found")
}
