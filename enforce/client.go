// Package enforce lets a Go application enforce the entitlements that Souk
// keeps for it.
//
// A [Client] answers whether a request is allowed ([Client.Allowed],
// [Client.Decide]) and what is allowed ([Client.PermittedActions],
// [Client.PermittedResources]), and guards HTTP handlers ([Client.Middleware]).
// It asks Souk and caches the answers, or decides in this process by a copy of
// the model. Either way it follows changes to the model as they are made, and
// moves to another node when one fails.
//
// While no node answers, a Client decides by its last-known state, until that
// is older than [Config.MaxAge]. A refusal by Souk is no outage: it erases that
// state. No error ever comes with a permission.
package enforce

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"
)

// The reasons for which there is no decision. Test for them with [errors.Is].
var (
	// ErrInvalidRequest means that a request is malformed, or names a context,
	// bundle, role, instance or subscription that does not exist.
	ErrInvalidRequest = errors.New("enforce: invalid request")
	// ErrIndeterminate means that a policy could not be evaluated, as when an
	// attribute has the wrong type or the directory is down.
	ErrIndeterminate = errors.New("enforce: indeterminate")
	// ErrUnavailable means that no node answers, and that the last-known state
	// is missing, too old or not enough for the request.
	ErrUnavailable = errors.New("enforce: Souk is unavailable")
	// ErrRefused means that Souk rejects the login, that the login may not ask
	// about the application, or that the application does not exist.
	ErrRefused = errors.New("enforce: Souk refuses this client")
	// ErrClosed means that [Client.Close] has been called.
	ErrClosed = errors.New("enforce: the client is closed")
)

const (
	defaultTimeout   = 2 * time.Second
	defaultCacheSize = 10_000
)

// Config describes a [Client]. It needs Nodes, Application and a login.
type Config struct {
	// Nodes are the URLs of servers that share one database, such as
	// https://souk.example:8081. The client stays with one until it fails.
	Nodes []string
	// Application is the ID of the application whose model decides.
	Application string

	// User and Password log in as one of the application's clients.
	User, Password string
	// TLS holds the authorities to trust, by default the host's. Without a
	// User, its client certificate is the login.
	TLS *tls.Config

	// InProcess decides by a copy of the model. Only a decision that needs
	// attributes from Souk or LDAP is still sent to a node.
	InProcess bool
	// Timeout is how long one node may take to answer. The default is 2 seconds.
	Timeout time.Duration
	// CacheSize is how many of the nodes' answers are kept. The default is
	// 10,000, and a negative number keeps none.
	CacheSize int

	// MaxAge is how long after Souk last confirmed it the last-known state may
	// decide while no node answers. With 0 there is no such state.
	MaxAge time.Duration
	// StateFile, if set, keeps that state across restarts. It needs a MaxAge.
	StateFile string

	// Logger is told of outages, refusals and failures to write the StateFile.
	// The default is [slog.Default].
	Logger *slog.Logger
}

func (c *Config) check() error {
	switch {
	case len(c.Nodes) == 0:
		return errors.New("enforce: Config.Nodes is empty")
	case c.Application == "":
		return errors.New("enforce: Config.Application is empty")
	case (c.User == "") != (c.Password == ""):
		return errors.New("enforce: Config.User and Config.Password go together")
	case c.User == "" && (c.TLS == nil || len(c.TLS.Certificates) == 0 && c.TLS.GetClientCertificate == nil):
		return errors.New("enforce: Config needs a User and a Password, or a client certificate in TLS")
	case c.Timeout < 0 || c.MaxAge < 0:
		return errors.New("enforce: Config.Timeout and Config.MaxAge cannot be negative")
	case c.StateFile != "" && c.MaxAge == 0:
		return errors.New("enforce: Config.StateFile needs a MaxAge")
	}
	return nil
}

// Client decides requests for one application. It is safe for concurrent use,
// and meant to last as long as the program.
type Client struct {
	config Config
	log    *slog.Logger
	nodes  *nodes
	// file is nil without a StateFile.
	file *stateFile

	state atomic.Pointer[state]
	// doubt cuts the wait for a change short, when a call has found a node failing.
	doubt chan struct{}
	// unsaved wakes the writer of the file.
	unsaved chan struct{}

	stop    context.CancelFunc
	running sync.WaitGroup
}

// New connects to Souk. The context limits only that; the client then follows
// the model in the background until it is closed.
//
// If no node answers, New starts from the StateFile, provided that it is this
// application's and no older than MaxAge. Otherwise it returns [ErrUnavailable].
// It returns [ErrRefused] whatever the file holds.
func New(ctx context.Context, config Config) (*Client, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	config.Timeout, config.CacheSize = cmp.Or(config.Timeout, defaultTimeout), cmp.Or(config.CacheSize, defaultCacheSize)
	c := &Client{
		config: config, log: cmp.Or(config.Logger, slog.Default()).With("application", config.Application),
		doubt: make(chan struct{}, 1), unsaved: make(chan struct{}, 1),
	}
	var err error
	if c.nodes, err = newNodes(config); err != nil {
		return nil, err
	}
	if config.StateFile != "" {
		if c.file, err = openStateFile(config, c.nodes.urls()); err != nil {
			return nil, err
		}
	}
	if err := c.start(ctx); err != nil {
		c.nodes.close()
		return nil, err
	}
	ctx, c.stop = context.WithCancel(context.WithoutCancel(ctx))
	c.running.Go(func() { c.watch(ctx) })
	if c.file != nil {
		c.running.Go(func() { c.keepSaved(ctx) })
	}
	return c, nil
}

// start gets the first state, from a node or else from the file.
func (c *Client) start(ctx context.Context) error {
	c.state.Store(new(state))
	err := c.refresh(ctx, nil)
	switch {
	case c.file == nil:
		return err
	case err == nil:
		return c.save()
	case errors.Is(err, ErrRefused):
		return errors.Join(err, c.file.remove())
	case !errors.Is(err, ErrUnavailable):
		return err
	}
	known, fileErr := c.file.read(c.config.MaxAge, c.newSubjects())
	if heard := c.state.Load().key; fileErr == nil && heard != 0 && heard != known.key {
		fileErr = errors.New("the application has been created anew since")
	}
	if fileErr != nil {
		return fmt.Errorf("%w; the state file cannot stand in: %w", err, fileErr)
	}
	c.state.Store(&state{key: known.key, version: known.version, confirmed: known.confirmed, replica: known, problem: err})
	c.log.WarnContext(ctx, "no node of Souk answers; starting from the state file", "version", known.version, "confirmed", known.confirmed, "error", err)
	return nil
}

// Close ends the background work, and brings the StateFile up to date.
func (c *Client) Close() error {
	c.stop()
	c.running.Wait()
	defer c.nodes.close()
	last := c.state.Swap(&state{problem: ErrClosed})
	if c.file == nil || errors.Is(last.problem, ErrClosed) {
		return nil
	}
	return c.file.write(last.replica)
}

// Status is what a [Client] knows of Souk, for health checks and metrics.
type Status struct {
	// Version is the model's latest that the client has heard of.
	Version int64
	// Confirmed is when a node last said that it is the current one.
	Confirmed time.Time
	// Err is nil while a node answers. Otherwise it is [ErrUnavailable],
	// [ErrRefused] or [ErrClosed], with the cause.
	Err error
}

// Status makes no call.
func (c *Client) Status() Status {
	s := c.state.Load()
	return Status{Version: s.version, Confirmed: s.confirmed, Err: s.problem}
}

// signal never blocks, since one pending signal stands for any number.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
