package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/souk-project/souk/internal/idle"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/services/core"
)

const (
	defaultListen  = "127.0.0.1:8081"
	defaultDataDir = "souk-data"
)

var errServe = errors.New("cannot start")

// serveFlags holds the flags that need parsing before they join the configuration.
type serveFlags struct {
	server.Config
	authMode, logLevel, logFormat string
	allowOutbound, trustProxy     []string
}

func (a *app) serveCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the server",
		Long: `Run the server until it is interrupted.

The first start creates the database, a certificate authority and the operator,
"administrator". Its password is SOUK_ADMIN_PASSWORD, or else random and printed once.

Each flag has a variable: SOUK_DATA for --data, SOUK_ALLOW_OUTBOUND for
--allow-outbound, and so on. Separate the items of a list with commas.`,
		Example: "  souk serve --demo\n  souk serve --listen :8443 --hostname souk.example.com --database postgres://souk@db/souk",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := a.applyVariables(cmd.LocalFlags()); err != nil {
				return err
			}
			if err := a.complete(&f); err != nil {
				return err
			}
			return a.serve(cmd.Context(), f.Config)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.DataDir, "data", defaultDataDir, "`folder` for keys, certificates, the embedded database and mails")
	flags.StringVar(&f.Listen, "listen", defaultListen, "`host:port` for HTTPS")
	flags.StringVar(&f.MetricsListen, "metrics-listen", "", "`host:port` for Prometheus metrics without TLS and login; keep it private")
	flags.StringVar(&f.Database, "database", "", "postgres:// `URL` to use in place of the embedded database")
	flags.BoolVar(&f.Demo, "demo", false, "add a sample supplier, customer and bill, and serve a sample application")
	flags.BoolVar(&f.TestClock, "test-clock", false, `let "souk clock set" move business time; timers fire only then`)
	flags.StringVar(&f.authMode, "auth-mode", string(core.Internal), "who checks logins: INTERNAL or SAML_SP")
	flags.StringSliceVar(&f.allowOutbound, "allow-outbound", nil, "loopback or private network (`CIDR`) in which partners may be called")
	flags.StringSliceVar(&f.trustProxy, "trust-proxy", nil, "network (`CIDR`) whose Forwarded and X-Forwarded-* headers count")
	flags.StringSliceVar(&f.Hostnames, "hostname", nil, "further `name` for the server's certificate")
	flags.StringVar(&f.TLSCertificate, "tls-cert", "", "PEM `file` with your own server certificate and its chain")
	flags.StringVar(&f.TLSKey, "tls-key", "", "PEM `file` with its key")
	flags.BoolVar(&f.TokenService, "token-service", false, "in SAML_SP mode, issue tokens for local users' passwords")
	flags.StringVar(&f.SMTP, "smtp", "", "mail server, as smtp://user:password@host:587 or smtps://… (default: write mails to files)")
	flags.StringVar(&f.MailFrom, "mail-from", "", "sender `address` of mails")
	flags.StringVar(&f.logLevel, "log-level", "info", "debug, info, warn or error")
	flags.StringVar(&f.logFormat, "log-format", "text", "text or json")
	suggest(cmd, "auth-mode", core.Internal, core.SAML)
	suggest(cmd, "log-level", "debug", "info", "warn", "error")
	suggest(cmd, "log-format", "text", "json")
	return cmd
}

// applyVariables gives each flag that was not set the value of its variable.
func (a *app) applyVariables(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		name := "SOUK_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := a.getenv(name); value != "" && !flag.Changed && flag.Value.Set(value) != nil {
			err = fmt.Errorf("%s cannot be %q", name, value)
		}
	})
	return err
}

func (a *app) complete(f *serveFlags) (err error) {
	f.AdminPassword = a.getenv("SOUK_ADMIN_PASSWORD")
	if err := checkDatabaseFlag(f.Database); err != nil {
		return err
	}
	if (f.TLSCertificate == "") != (f.TLSKey == "") {
		return errors.New("--tls-cert and --tls-key go together")
	}
	if f.AuthMode, err = parseEnum("--auth-mode", f.authMode, []core.AuthMode{core.Internal, core.SAML}); err != nil {
		return err
	}
	if f.AllowOutbound, err = parseNetworks("--allow-outbound", f.allowOutbound); err != nil {
		return err
	}
	if f.TrustedProxies, err = parseNetworks("--trust-proxy", f.trustProxy); err != nil {
		return err
	}
	f.Log, err = a.newLogger(f.logLevel, f.logFormat)
	return err
}

func checkDatabaseFlag(database string) error {
	if database != "" && !store.IsPostgres(database) {
		return errors.New("--database must be a postgres:// URL; leave it out for the embedded database")
	}
	return nil
}

// parseNetworks takes a single address for a network of one.
func parseNetworks(flag string, texts []string) (networks []netip.Prefix, err error) {
	for _, text := range texts {
		text = strings.TrimSpace(text)
		network, err := netip.ParsePrefix(text)
		if addr, addrErr := netip.ParseAddr(text); addrErr == nil {
			network, err = addr.Prefix(addr.BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("%s %q is not a network such as 10.0.0.0/8", flag, text)
		}
		networks = append(networks, network.Masked())
	}
	return networks, nil
}

func (a *app) newLogger(levelName, format string) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(levelName)) != nil {
		return nil, fmt.Errorf("--log-level %q is not debug, info, warn or error", levelName)
	}
	switch options := (&slog.HandlerOptions{Level: level}); strings.ToLower(format) {
	case "text":
		return slog.New(slog.NewTextHandler(a.stderr, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(a.stderr, options)), nil
	}
	return nil, fmt.Errorf("--log-format %q is not text or json", format)
}

func (a *app) serve(ctx context.Context, config server.Config) error {
	s, err := server.New(ctx, config)
	if err != nil {
		return fmt.Errorf("%w: %w", errServe, err)
	}
	if password := s.GeneratedPassword(); password != "" {
		fmt.Fprintf(a.stdout, "The operator is %q with the password %s (shown only this once)\n", store.OperatorUserID, password)
	}
	idle.ManageMemory(ctx)
	served := make(chan error, 1)
	go func() { served <- s.Serve(ctx) }()
	select {
	case <-s.Ready():
		a.announce(s)
		return <-served
	case err := <-served:
		return err
	}
}

func (a *app) announce(s *server.Server) {
	fmt.Fprintf(a.stdout, "Souk is ready at %s\nClients must trust %s\n", s.URL(), s.CAFile())
	if url := s.MetricsURL(); url != "" {
		fmt.Fprintf(a.stdout, "Metrics are at %s\n", url)
	}
	demo := s.Demo()
	if demo == nil {
		return
	}
	fmt.Fprintf(a.stdout, `
The demo has a supplier, two services, and a customer with a bill for %[3]s.

  WSDL       %[1]s/SubscriptionService/BASIC?wsdl
  Supplier   user %[4]s (key %[5]d), password %[6]s
  Customer   user %[7]s (key %[8]d), password %[9]s

Read the customer's subscription:

  curl --cacert '%[2]s' -u %[7]s:%[9]s -H 'Content-Type: text/xml' \
    %[1]s/SubscriptionService/BASIC -d '
    <S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/" xmlns:o="http://oscm.org/xsd"><S:Body>
      <o:getSubscriptionDetails><subscriptionId>%[10]s</subscriptionId></o:getSubscriptionDetails>
    </S:Body></S:Envelope>'

`, s.URL(), absolute(s.CAFile()), demo.BilledMonth, demo.Supplier.UserID, demo.Supplier.UserKey, demo.Supplier.Password,
		demo.Customer.UserID, demo.Customer.UserKey, demo.Customer.Password, demo.SubscriptionID)
}

// absolute lets a printed command run from any folder.
func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}
