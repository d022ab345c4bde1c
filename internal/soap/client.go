package soap

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/souk-project/souk/internal/xmlwire"
)

// defaultMaxResponseSize leaves room for large billing exports.
const defaultMaxResponseSize = 1 << 30

// HTTPTransport posts calls to a server.
type HTTPTransport struct {
	// Server is the base URL of a Souk server, such as https://localhost:8081.
	// Calls go to Server/<Service>/<Kind>.
	Server string
	// Kind is BASIC, the default, or CLIENTCERT.
	Kind string
	// Address, if set, is the one URL that all calls go to instead.
	Address string

	// User and Password are sent as Basic authentication if User is set.
	User, Password string
	// Version, if set, is sent as the version header.
	Version string
	// Header is added to every request.
	Header http.Header
	// Client defaults to http.DefaultClient.
	Client *http.Client
	// MaxResponseSize defaults to 1 GiB.
	MaxResponseSize int64
}

// StatusError is an HTTP answer that carries no SOAP message, such as the 401
// of a failed login.
type StatusError struct {
	Code int
}

func (e *StatusError) Error() string {
	return fmt.Sprintf("the server answered %d %s", e.Code, http.StatusText(e.Code))
}

// RoundTrip implements Transport.
func (t *HTTPTransport) RoundTrip(ctx context.Context, op *Operation, request Message) (Message, error) {
	post, err := t.newPost(ctx, op, request)
	if err != nil {
		return nil, err
	}
	answer, err := cmp.Or(t.Client, http.DefaultClient).Do(post)
	if err != nil {
		return nil, err
	}
	defer answer.Body.Close()

	var response Message
	doc, err := ReadDocument(answer.Header, answer.Body, cmp.Or(t.MaxResponseSize, defaultMaxResponseSize))
	if err == nil {
		response, err = ReadResponse(doc, op)
	}
	if answer.StatusCode != http.StatusOK && !IsFault(err) {
		return nil, &StatusError{Code: answer.StatusCode}
	}
	return response, err
}

func (t *HTTPTransport) newPost(ctx context.Context, op *Operation, request Message) (*http.Request, error) {
	var w xmlwire.Writer
	WriteRequest(&w, op, request, t.Version)
	address := cmp.Or(t.Address, strings.TrimSuffix(t.Server, "/")+"/"+op.Service+"/"+cmp.Or(t.Kind, "BASIC"))
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(w.Buf))
	if err != nil {
		return nil, err
	}
	if t.Header != nil {
		post.Header = t.Header.Clone()
	}
	post.Header.Set("Content-Type", ContentType)
	post.Header.Set("Accept", "text/xml, multipart/related")
	// Set directly, since some partners' servers match the name case-sensitively.
	post.Header["SOAPAction"] = []string{`"` + op.Action + `"`}
	if t.User != "" {
		post.SetBasicAuth(t.User, t.Password)
	}
	return post, nil
}
