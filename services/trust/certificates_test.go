package trust_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"math/big"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/services/auth"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

// whoIs returns the ID of the user that a transport logs in as.
func whoIs(t *testing.T, transport gen.Transport) (string, error) {
	t.Helper()
	user, err := gen.NewIdentityServiceClient(transport).GetCurrentUserDetails(t.Context())
	if err != nil {
		return "", err
	}
	return user.UserID, nil
}

func wantUser(t *testing.T, transport gen.Transport, want string) {
	t.Helper()
	testenv.Equal(t, "the caller", testenv.Must(whoIs(t, transport))(t), want)
}

func wantForbidden(t *testing.T, transport gen.Transport) {
	t.Helper()
	testenv.Equal(t, "the status", testenv.ErrorAs[*gen.StatusError](t, testenv.ErrorOf(whoIs(t, transport))).Code, http.StatusForbidden)
}

func setName(t *testing.T, admin *souktest.User, name string) error {
	t.Helper()
	org := testenv.Must(admin.Account.GetOrganizationData(t.Context()))(t)
	org.DistinguishedName = name
	return admin.Account.UpdateAccountInformation(t.Context(), org, nil, "", nil)
}

// foreign makes a certificate outside Souk: an authority's if issuer is nil.
func foreign(t *testing.T, subject string, issuer *tls.Certificate, lifetime time.Duration) tls.Certificate {
	t.Helper()
	key := testenv.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t)
	template := &x509.Certificate{
		RawSubject: testenv.Must(certs.EncodeName(subject))(t), NotBefore: time.Now().Add(-2 * time.Hour), NotAfter: time.Now().Add(lifetime),
		IsCA: issuer == nil, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	if issuer == nil {
		issuer = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	der := testenv.Must(x509.CreateCertificate(rand.Reader, template, issuer.Leaf, key.Public(), issuer.PrivateKey))(t)
	return tls.Certificate{Certificate: [][]byte{der}, Leaf: testenv.Must(x509.ParseCertificate(der))(t), PrivateKey: key}
}

func putFile(t *testing.T, w *souktest.World, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(w.Config.DataDir, "certs", name)
	testenv.Check(t, os.WriteFile(path, content, 0o600))
	return path
}

func TestACertificateActsAsTheAdministratorOrItsNamedUser(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, lantern := t.Context(), w.Supplier("lantern")
		meter := w.Colleague(lantern, "meter", auth.TechnologyManager)
		asOrganization := w.Presenting(w.Certificate(lantern.OrganizationID, "", ""))
		asMeter := w.Presenting(w.Certificate(lantern.OrganizationID, "meter", ""))
		record := func(transport gen.Transport) error {
			return gen.NewEventServiceClient(transport).RecordEventForSubscription(ctx, 1, gen.NewVOGatheredEvent())
		}

		wantUser(t, asOrganization, "lantern")
		souktest.WantMissingRole(t, record(asOrganization))
		wantUser(t, asMeter, "meter")
		souktest.WantFault(t, record(asMeter), "ObjectNotFound.SUBSCRIPTION")
		souktest.WantMissingRole(t, testenv.ErrorOf(gen.NewAccountServiceClient(asMeter).GetOrganizationData(ctx)))

		for range 3 {
			souktest.WantRefusedLogin(t, testenv.ErrorOf(whoIs(t, w.Login(meter.Key, "a guess"))))
		}
		wantUser(t, asMeter, "meter")
		locked := testenv.Must(lantern.Identity.GetUser(ctx, meter.Ref()))(t)
		testenv.Check(t, lantern.Identity.LockUserAccount(ctx, locked, gen.UserAccountStatusLocked, ""))
		wantForbidden(t, asMeter)
		testenv.Check(t, lantern.Identity.DeleteUser(ctx, testenv.Must(lantern.Identity.GetUser(ctx, meter.Ref()))(t), ""))
		wantForbidden(t, asMeter)
	})
}

func TestRevokingEndsOpenConnectionsAndRenewingKeepsTheHolder(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, lantern := t.Context(), w.Supplier("lantern")
		w.Colleague(lantern, "meter")
		old := w.Certificate(lantern.OrganizationID, "meter", "CN=app,O=Lantern")
		serial, connection := certs.Serial(old.Leaf), w.Presenting(old)
		wantUser(t, connection, "meter")

		renewed := testenv.Must(w.Trust().RenewCertificate(ctx, strings.ToUpper(serial), nil, new(30)))(t)
		testenv.Check(t, w.Trust().RevokeCertificate(ctx, serial))
		wantForbidden(t, connection)
		successor := testenv.Must(certs.ParseCertificate([]byte(renewed.Pem)))(t)
		wantUser(t, w.Presenting(tls.Certificate{Certificate: [][]byte{successor.Raw}, PrivateKey: old.PrivateKey}), "meter")

		souktest.WantFault(t, testenv.ErrorOf(w.Trust().RenewCertificate(ctx, serial, nil, nil)), "OperationNotPermitted")
		souktest.WantFault(t, w.Trust().RevokeCertificate(ctx, "ff"), "ObjectNotFound.CERTIFICATE")
		souktest.WantMissingRole(t, gen.NewTrustServiceClient(lantern).RevokeCertificate(ctx, renewed.Serial))
		var listed []string
		for _, c := range testenv.Must(w.Trust().GetCertificates(ctx, lantern.OrganizationID))(t) {
			listed = append(listed, c.Subject+" "+c.UserID+" "+string(c.Status))
		}
		testenv.Equal(t, "the list", listed, []string{"CN=app,O=Lantern meter REVOKED", "CN=app,O=Lantern meter VALID"})
	})
}

func TestNoOrganizationGetsAnothersSubjectOrUser(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		lantern, rival := w.Supplier("lantern"), w.Supplier("rival")
		certificate := w.Presenting(w.Certificate(lantern.OrganizationID, "", "CN=app,O=Acme,C=GB"))
		issue := func(org *souktest.User, userID, subject string) error {
			_, request := w.SigningRequest(subject)
			return testenv.ErrorOf(w.Trust().IssueCertificate(t.Context(), &gen.CertificateOrder{OrganizationID: org.OrganizationID, UserID: userID, Request: request}))
		}
		souktest.WantFault(t, issue(rival, "", "C=gb, O=ACME, CN=app"), "DistinguishedName")
		souktest.WantFault(t, setName(t, rival, "C=GB, O=Acme, CN=app"), "DistinguishedName")
		souktest.WantFault(t, issue(rival, "lantern", ""), "ObjectNotFound.USER")
		souktest.WantFault(t, issue(lantern, "", "CN=other"), "DistinguishedName")
		_, err := w.Trust().IssueCertificate(t.Context(), &gen.CertificateOrder{OrganizationID: rival.OrganizationID, Request: []byte("hello")})
		souktest.WantInvalid(t, err, gen.ReasonEnumFileImportFailed, "request")

		testenv.Check(t, setName(t, lantern, ""))
		testenv.Check(t, setName(t, rival, "CN=app,O=Acme,C=GB"))
		souktest.WantSystemFault(t, testenv.ErrorOf(whoIs(t, certificate)), "not registered")
	})
}

func TestAnotherAuthorityCountsOnlyWhileItIsTrusted(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	testenv.Check(t, setName(t, w.Supplier("acme"), "C=GB,O=Acme,CN=app"))
	authority := foreign(t, "CN=Acme CA", nil, time.Hour)
	issue := func(subject string, lifetime time.Duration) tls.Certificate {
		return foreign(t, subject, &authority, lifetime)
	}
	const subject = "CN=app, O=Acme, C=GB"
	app, listed, revoked := issue(subject, time.Hour), issue(subject, time.Hour), issue(subject, time.Hour)

	wantForbidden(t, w.Presenting(tls.Certificate{}))
	wantForbidden(t, w.Presenting(app))
	trusted := putFile(t, w, "trusted/acme.crt", authority.Leaf.Raw)
	putFile(t, w, "trusted/notes.txt", []byte("a stray file"))
	wantUser(t, w.Presenting(app), "acme")
	wantForbidden(t, w.Presenting(issue(subject, -time.Hour)))
	wantForbidden(t, w.Presenting(foreign(t, subject, nil, time.Hour)))
	souktest.WantSystemFault(t, testenv.ErrorOf(whoIs(t, w.Presenting(issue("CN=stranger", time.Hour)))), "CN=stranger")
	wantForbidden(t, w.Presenting(w.Env.Certs.ClientTLS().Certificates[0]))

	list := &x509.RevocationList{Number: big.NewInt(1), RevokedCertificateEntries: []x509.RevocationListEntry{{SerialNumber: listed.Leaf.SerialNumber, RevocationTime: time.Now()}}}
	putFile(t, w, "trusted/acme.crl", testenv.Must(x509.CreateRevocationList(rand.Reader, list, authority.Leaf, authority.PrivateKey.(*ecdsa.PrivateKey)))(t))
	testenv.Check(t, w.Trust().RevokeForeignCertificate(t.Context(), certs.PEM(revoked.Leaf.Raw)))
	wantForbidden(t, w.Presenting(listed))
	wantForbidden(t, w.Presenting(revoked))
	wantUser(t, w.Presenting(app), "acme")

	testenv.Check(t, os.Remove(trusted))
	wantForbidden(t, w.Presenting(app))
}

func TestTheOperatorsOwnServerCertificateAppliesAtOnceAndItsExpiryIsLogged(t *testing.T) {
	t.Parallel()
	log := testenv.Must(os.Create(filepath.Join(t.TempDir(), "log")))(t)
	defer log.Close()
	w := souktest.New(t, func(c *server.Config) { c.Log = slog.New(slog.NewTextHandler(log, nil)) })
	own := foreign(t, "CN=shop.example", nil, 24*time.Hour)
	presents := func() {
		roots := x509.NewCertPool()
		roots.AddCert(own.Leaf)
		conn := testenv.Must(tls.Dial("tcp", strings.TrimPrefix(w.URL, "https://"), &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}))(t)
		testenv.Check(t, conn.Close())
	}
	wantUser(t, w.Operator, "administrator")
	putFile(t, w, "server.pem", certs.PEM(own.Leaf.Raw))
	w.HTTP.CloseIdleConnections()
	wantUser(t, w.Operator, "administrator") // Half a change leaves the old pair in force.
	putFile(t, w, "server-key.pem", testenv.Must(certs.KeyPEM(own.PrivateKey.(*ecdsa.PrivateKey)))(t))
	presents()

	w.Restart()
	presents()
	testenv.Eventually(t, "the expiry is logged", func() bool {
		return strings.Contains(string(testenv.Must(os.ReadFile(log.Name()))(t)), `expires soon or has expired" purpose=server subject="CN=shop.example"`)
	})
}

func TestOutboundCallsCheckThePartnerAndPresentSouksCertificate(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	certificate, souk := foreign(t, "CN=partner", nil, time.Hour), x509.NewCertPool()
	souk.AddCert(w.Env.Certs.Authority.Certificate())
	partner := httptest.NewUnstartedServer(gen.NewHandler(gen.BindProvisioningService(new(souktest.Application))))
	partner.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: souk, MinVersion: tls.VersionTLS12}
	partner.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelInfo)
	partner.StartTLS()
	defer partner.Close()
	connect := func() error {
		return testenv.ErrorOf(w.Env.Outbound.Connect(t.Context(), outbound.Partner{WSDL: partner.URL + "/?wsdl", Timeout: time.Minute}))
	}

	testenv.ErrorContains(t, connect(), "unknown authority")
	putFile(t, w, "trusted/partner.pem", certs.PEM(certificate.Leaf.Raw))
	testenv.Check(t, connect())
}
