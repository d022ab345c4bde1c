// Package outbound calls partners' web services, at addresses that users supply.
package outbound

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/souk-project/souk/internal/soap"
)

const (
	// MaxReplySize limits a partner's WSDL and each of its answers.
	MaxReplySize = 4 << 20

	descriptionLifetime = time.Minute
	maxDescriptions     = 10_000
)

// Client is shared by all outbound calls.
type Client struct {
	// Guard and TLS are for connections other than HTTP.
	Guard Guard
	TLS   func() *tls.Config
	// HTTP dials through the guard. It has no time limit of its own.
	HTTP *http.Client

	mu           sync.Mutex
	descriptions map[Partner]description
}

// New returns a client that dials through guard and uses no proxy. It asks
// for the TLS settings of each connection, so they may change.
func New(guard Guard, settings func() *tls.Config) *Client {
	dialTLS := func(ctx context.Context, network, address string) (net.Conn, error) {
		return (&tls.Dialer{NetDialer: guard.Dialer(), Config: settings()}).DialContext(ctx, network, address)
	}
	return &Client{
		Guard: guard,
		TLS:   settings,
		HTTP: &http.Client{Transport: &http.Transport{
			DialContext:         guard.Dialer().DialContext,
			DialTLSContext:      dialTLS,
			MaxIdleConnsPerHost: 8,
			// Shorter than common servers keep a connection: a POST is not repeated
			// when the other side has just closed it.
			IdleConnTimeout: 2 * time.Second,
		}},
		descriptions: map[Partner]description{},
	}
}

// Partner is a web service, known by the URL of its WSDL.
type Partner struct {
	WSDL string
	// User and Password are sent as Basic authentication if User is set.
	User, Password string
	// Timeout limits reading the WSDL, and each call.
	Timeout time.Duration
	// TLSOnly refuses every address on the way that is not https.
	TLSOnly bool
}

// httpFor returns the HTTP client that suits a partner.
func (c *Client) httpFor(partner Partner) *http.Client {
	if partner.TLSOnly {
		return &http.Client{Transport: tlsOnly{c.HTTP.Transport}}
	}
	return c.HTTP
}

type tlsOnly struct{ next http.RoundTripper }

func (t tlsOnly) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.URL.Scheme != "https" {
		return nil, errors.New("this partner may be called only over https")
	}
	return t.next.RoundTrip(request)
}

// Connection is a soap.Transport to a partner.
type Connection struct {
	// Version is the text of the WSDL's documentation element.
	Version string
	// Namespace is the WSDL's target namespace.
	Namespace string

	client    *Client
	partner   Partner
	transport soap.HTTPTransport
}

// Connect reads the partner's WSDL, unless it has done so in the last minute.
func (c *Client) Connect(ctx context.Context, partner Partner) (*Connection, error) {
	c.mu.Lock()
	known := c.descriptions[partner]
	c.mu.Unlock()
	if time.Since(known.read) > descriptionLifetime {
		ctx, cancel := context.WithTimeout(ctx, partner.Timeout)
		defer cancel()
		var err error
		if known, err = c.describe(ctx, partner); err != nil {
			return nil, err
		}
		c.remember(partner, known)
	}
	return &Connection{
		Version: known.version, Namespace: known.namespace, client: c, partner: partner,
		transport: soap.HTTPTransport{
			Address: known.address, User: partner.User, Password: partner.Password, Client: c.httpFor(partner), MaxResponseSize: MaxReplySize,
		},
	}, nil
}

func (c *Client) remember(partner Partner, known description) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.descriptions) >= maxDescriptions {
		clear(c.descriptions)
	}
	c.descriptions[partner] = known
}

// Forget makes the next Connect read the partner's WSDL again.
func (c *Client) Forget(partner Partner) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.descriptions, partner)
}

// RoundTrip implements soap.Transport. A time-out is a context.DeadlineExceeded.
// Do not hand its errors to a caller as they are: a partner's fault would pass
// for Souk's own.
func (c *Connection) RoundTrip(ctx context.Context, op *soap.Operation, request soap.Message) (soap.Message, error) {
	ctx, cancel := context.WithTimeout(ctx, c.partner.Timeout)
	defer cancel()
	response, err := c.transport.RoundTrip(ctx, op, request)
	if err != nil && !soap.IsFault(err) {
		c.client.Forget(c.partner) // The service may have moved.
	}
	return response, err
}
