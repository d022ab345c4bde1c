package server

import (
	"cmp"
	"context"
	"fmt"
	netmail "net/mail"
	"net/netip"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"github.com/souk-project/souk/internal/clock"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/mail"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/mails"
)

const defaultMailFrom = "Souk <no-reply@localhost>"

func (s *Server) openStore(ctx context.Context) (err error) {
	s.env.Clock = new(clock.Clock)
	source := cmp.Or(s.config.Database, filepath.Join(s.config.DataDir, store.EmbeddedFile))
	if !store.IsPostgres(source) {
		// A second server would take the first one's running jobs for a dead process's, and run them again.
		s.lock = flock.New(source + store.LockSuffix)
		if locked, err := s.lock.TryLock(); err != nil {
			return fmt.Errorf("locking the database: %w", err)
		} else if !locked {
			return fmt.Errorf("another server is running on %s; several nodes need PostgreSQL", source)
		}
	}
	if s.env.DB, err = store.Open(ctx, source, s.env.Clock); err != nil {
		return err
	}
	if err := jobs.Migrate(ctx, s.env.DB); err != nil {
		return err
	}
	return s.openSecrets(ctx)
}

// completeEnv adds everything but the store and its key to the services' environment.
func (s *Server) completeEnv() (err error) {
	env, config := s.env, s.config
	env.Log, env.AuthMode, env.TestClock, env.OwnURL = config.Log, config.AuthMode, config.TestClock, s.URL()
	env.TokenService = config.TokenService
	env.Passwords = password.NewHasher(cmp.Or(config.PasswordCost, password.DefaultCost))
	if env.Jobs, err = jobs.New(env.DB, env.Log, config.FirstRetry); err != nil {
		return err
	}
	env.Timers = timers.New(env.DB, env.Jobs, env.Log)

	guard := outbound.Guard{Networks: config.AllowOutbound}
	if config.Demo {
		guard.Sockets = []netip.AddrPort{netip.MustParseAddrPort(strings.TrimPrefix(s.URL(), "https://"))}
	}
	env.Outbound = outbound.New(guard, env.Certs.ClientTLS)
	return s.openPost()
}

func (s *Server) openPost() (err error) {
	from := cmp.Or(s.config.MailFrom, defaultMailFrom)
	if _, err := netmail.ParseAddress(from); err != nil {
		return fmt.Errorf("the sender %q is not a mail address: %w", from, err)
	}
	var sender mail.Sender = mail.Folder(filepath.Join(s.config.DataDir, "mail"))
	if s.config.SMTP != "" {
		if sender, err = mail.SMTP(s.config.SMTP); err != nil {
			return err
		}
	}
	s.env.Mail = mails.NewPost(s.env.Jobs, s.env.Secrets, sender, from)
	return nil
}
