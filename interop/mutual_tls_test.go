package interop

import (
	"crypto"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// issueFiles writes what "souk cert issue" does, and returns the path of each file.
func issueFiles(t *testing.T, w *souktest.World, user *souktest.User) (path func(name string) string, serial string) {
	t.Helper()
	dir, pair := t.TempDir(), w.Certificate(user.OrganizationID, "", "")
	key := pair.PrivateKey.(crypto.Signer)
	path = func(name string) string { return filepath.Join(dir, name) }
	for name, content := range map[string][]byte{
		"cert.pem":     certs.PEM(pair.Leaf.Raw),
		"key.pem":      testenv.Must(certs.KeyPEM(key))(t),
		"keystore.p12": testenv.Must(certs.KeyStore(key, pair.Leaf, w.Env.Certs.Authority.Certificate(), "changeit"))(t),
	} {
		testenv.Check(t, os.WriteFile(path(name), content, 0o600))
	}
	return path, certs.Serial(pair.Leaf)
}

func TestCurlLogsInWithACertificateUntilItIsRevoked(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "curl", "curl")
	w := souktest.New(t)
	path, serial := issueFiles(t, w, w.Supplier("lantern"))
	call := func() string {
		return testenv.Output(t, exec.CommandContext(t.Context(), "curl", "-sS", "--noproxy", "*", "-w", "status %{http_code}",
			"--cacert", w.Server.CAFile(), "--cert", path("cert.pem"), "--key", path("key.pem"), "-H", "Content-Type: text/xml",
			"-d", `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><getOrganizationData xmlns="http://oscm.org/xsd"/></Body></Envelope>`,
			w.URL+"/AccountService/CLIENTCERT"))
	}
	testenv.Contains(t, call(), "<ns2:name>lantern</ns2:name>", "status 200")
	testenv.Check(t, w.Trust().RevokeCertificate(t.Context(), serial))
	testenv.Contains(t, call(), "status 403")
}

func TestJAXWSLogsInWithTheKeyStore(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "wsimport", "jaxws")
	testenv.Tool(t, "javac", "default-jdk-headless")
	w, buyer := subscribed(t)
	path, _ := issueFiles(t, w, buyer)
	java := client(t, w, buyer, "../examples/java/run.sh", "team notes", "ghost")
	java.Env = append(java.Env, "SOUK_PASSWORD=", "SOUK_KEYSTORE="+path("keystore.p12"), "SOUK_KEYSTORE_PASSWORD=changeit")
	testenv.Equal(t, "the output", testenv.Output(t, java), subscriptionAndFault)
}
