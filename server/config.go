package server

import (
	"log/slog"
	"net/netip"
	"time"

	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/services/core"
)

// Config says how to run a server. Only DataDir and Listen are required.
type Config struct {
	// DataDir holds the keys, the certificates and, by default, the database and the mails.
	DataDir string
	// Listen is a host and port; port 0 picks a free one.
	Listen string
	// MetricsListen is where the metrics are served without TLS and login. Empty means nowhere.
	MetricsListen string
	// Database is a postgres:// URL or the path of an SQLite file.
	Database string
	// Hostnames are added to the server's certificate.
	Hostnames []string
	// TLSCertificate and TLSKey are PEM files to use in place of that certificate.
	TLSCertificate, TLSKey string
	// AdminPassword is used when the first start creates the operator.
	AdminPassword string
	AuthMode      core.AuthMode
	// TokenService issues assertions for local users in SAML mode.
	TokenService bool
	TestClock    bool
	// Demo adds sample data and serves the sample application.
	Demo bool

	// AllowOutbound lists the non-public networks in which partners may be called.
	AllowOutbound []netip.Prefix
	// TrustedProxies are the networks whose forwarding headers count.
	TrustedProxies []netip.Prefix

	// SMTP is the URL of a mail server. Without one, mails are written to files.
	SMTP     string
	MailFrom string

	Log *slog.Logger

	// Tests shorten these.
	PasswordCost password.Cost
	FirstRetry   time.Duration
	ReadTimeout  time.Duration
}

// The time limits of a connection. An answer has none of its own, since a
// billing run may take long; sending it has.
const (
	headerTimeout      = 10 * time.Second
	defaultReadTimeout = time.Minute
	writeTimeout       = 5 * time.Minute
	idleTimeout        = 2 * time.Minute
	shutdownTimeout    = 30 * time.Second
	maxHeaderBytes     = 64 << 10
)
