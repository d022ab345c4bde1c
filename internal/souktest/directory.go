package souktest

import (
	"fmt"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

// The names in a Directory.
const (
	DirectoryBase     = "ou=people,dc=example"
	DirectoryManager  = "cn=manager,dc=example"
	DirectoryPassword = "manager's secret"
)

// slapdConfig accepts a name with an empty password, as Active Directory does,
// and shows nothing to anonymous readers.
const slapdConfig = `include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/inetorgperson.schema
allow bind_anon_dn
TLSCertificateFile %[4]q
TLSCertificateKeyFile %[5]q
database ldif
suffix "dc=example"
rootdn %[1]q
rootpw %[2]q
directory %[3]q
access to * by users read by anonymous auth
`

// Directory is an OpenLDAP server on the loopback network.
type Directory struct {
	// SecureURL is served with the certificate of the World.
	URL, SecureURL string

	t    testing.TB
	conn *ldap.Conn
	stop func()
}

// Directory starts a server that runs until the test ends.
func (w *World) Directory() *Directory {
	t := w.t
	t.Helper()
	slapd, err := exec.LookPath("slapd")
	if err != nil {
		slapd = testenv.Tool(t, "/usr/sbin/slapd", "slapd")
	}
	config, certs := filepath.Join(t.TempDir(), "slapd.conf"), filepath.Dir(w.Server.CAFile())
	content := fmt.Appendf(nil, slapdConfig, DirectoryManager, DirectoryPassword, t.TempDir(), filepath.Join(certs, "server.pem"), filepath.Join(certs, "server-key.pem"))
	testenv.Check(t, os.WriteFile(config, content, 0o600))

	d := &Directory{URL: "ldap://" + freePort(t), SecureURL: "ldaps://" + freePort(t), t: t}
	cmd := exec.Command(slapd, "-d", "0", "-f", config, "-h", d.URL+" "+d.SecureURL)
	cmd.Stderr = t.Output()
	testenv.Check(t, cmd.Start())
	d.stop = sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait() // It reports the signal.
	})
	t.Cleanup(d.Stop)
	testenv.Eventually(t, "slapd answers", func() bool {
		d.conn, err = ldap.DialURL(d.URL)
		return err == nil
	})
	t.Cleanup(func() { _ = d.conn.Close() })
	testenv.Check(t, d.conn.Bind(DirectoryManager, DirectoryPassword))
	d.add("dc=example", []string{"dcObject", "organization"}, map[string]string{"o": "example"})
	d.add(DirectoryBase, []string{"organizationalUnit"}, nil)
	return d
}

func freePort(t testing.TB) string {
	t.Helper()
	listener := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer listener.Close()
	return listener.Addr().String()
}

// Stop ends the server.
func (d *Directory) Stop() { d.stop() }

func (d *Directory) add(dn string, classes []string, attributes map[string]string) {
	d.t.Helper()
	request := ldap.NewAddRequest(dn, nil)
	request.Attribute("objectClass", classes)
	for name, value := range attributes {
		request.Attribute(name, []string{value})
	}
	testenv.Check(d.t, d.conn.Add(request))
}

// AddPerson adds an entry whose uid is its name, with an address at
// directory.example, the last name Staff and the usual Password. Attributes replace those.
func (d *Directory) AddPerson(name string, attributes map[string]string) {
	d.t.Helper()
	all := map[string]string{"uid": name, "sn": "Staff", "mail": name + "@directory.example", "userPassword": Password}
	maps.Copy(all, attributes)
	d.add(personDN(name), []string{"inetOrgPerson"}, all)
}

// Change replaces an attribute of a person.
func (d *Directory) Change(name, attribute, value string) {
	d.t.Helper()
	request := ldap.NewModifyRequest(personDN(name), nil)
	request.Replace(attribute, []string{value})
	testenv.Check(d.t, d.conn.Modify(request))
}

func personDN(name string) string { return "cn=" + ldap.EscapeDN(name) + "," + DirectoryBase }

// Settings describes the directory with its names, address and language mapped. Changes replace or add properties.
func (d *Directory) Settings(changes map[string]string) (settings []*gen.Setting) {
	all := map[string]string{
		"LDAP_URL": d.URL, "LDAP_BASE_DN": DirectoryBase, "LDAP_PRINCIPAL": DirectoryManager, "LDAP_CREDENTIALS": DirectoryPassword,
		"LDAP_ATTR_EMAIL": "mail", "LDAP_ATTR_LAST_NAME": "sn", "LDAP_ATTR_LOCALE": "preferredLanguage",
	}
	maps.Copy(all, changes)
	for _, key := range slices.Sorted(maps.Keys(all)) {
		settings = append(settings, &gen.Setting{Key: key, Value: all[key]})
	}
	return settings
}
