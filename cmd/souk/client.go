package main

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
)

// remote is the body of a command that calls the server.
type remote func(ctx context.Context, server gen.Transport, args []string) error

// connected gives a command its connection to the server.
func (a *app) connected(run remote) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		server, err := a.connect()
		if err != nil {
			return err
		}
		defer server.Client.CloseIdleConnections()
		return run(cmd.Context(), server, args)
	}
}

func (a *app) serverURL() string {
	return cmp.Or(a.getenv("SOUK_SERVER"), "https://"+strings.Replace(localListen(a.getenv("SOUK_LISTEN")), "0.0.0.0", "127.0.0.1", 1))
}

func localListen(listen string) string {
	if strings.HasPrefix(listen, ":") {
		return "127.0.0.1" + listen
	}
	return cmp.Or(listen, defaultListen)
}

func (a *app) connect() (*gen.HTTPTransport, error) {
	if !strings.HasPrefix(a.serverURL(), "https://") {
		return nil, fmt.Errorf("SOUK_SERVER must start with https://, but is %q", a.serverURL())
	}
	password := cmp.Or(a.getenv("SOUK_PASSWORD"), a.getenv("SOUK_ADMIN_PASSWORD"))
	if password == "" {
		return nil, errors.New("set SOUK_PASSWORD to the password of SOUK_USER (by default the operator, whose password the first start printed)")
	}
	roots, err := a.trustedRoots()
	if err != nil {
		return nil, err
	}
	return &gen.HTTPTransport{
		Server: a.serverURL(), User: cmp.Or(a.getenv("SOUK_USER"), store.OperatorUserID), Password: password,
		Client: &http.Client{Transport: &http.Transport{
			Proxy:           http.ProxyFromEnvironment,
			TLSClientConfig: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12},
		}},
	}, nil
}

// trustedRoots returns nil, for the host's authorities, if there is no local installation.
func (a *app) trustedRoots() (*x509.CertPool, error) {
	named := a.getenv("SOUK_CA_FILE")
	path := cmp.Or(named, filepath.Join(cmp.Or(a.getenv("SOUK_DATA"), defaultDataDir), "certs", "ca.pem"))
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) && named == "" {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("SOUK_CA_FILE: %w", err)
	}
	roots := x509.NewCertPool()
	if system, err := x509.SystemCertPool(); err == nil && named == "" {
		roots = system // A local server may have a certificate of a public authority.
	}
	if !roots.AppendCertsFromPEM(content) {
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return roots, nil
}

var exceptionID = regexp.MustCompile(`EXCEPTIONID \d+: |javax\.ejb\.EJBAccessException: `)

// explain words an error for someone at a terminal.
func (a *app) explain(err error) string {
	if status, ok := errors.AsType[*gen.StatusError](err); ok && status.Code == http.StatusUnauthorized {
		return "the server refused the login; check SOUK_USER and SOUK_PASSWORD"
	}
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return "the server's certificate is not trusted; set SOUK_CA_FILE to certs/ca.pem in its data folder"
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" && !errors.Is(err, errServe) {
		return fmt.Sprintf("no server answers at %s (%v); start one with \"souk serve\" or set SOUK_SERVER", a.serverURL(), failure.Err)
	}
	return exceptionID.ReplaceAllString(err.Error(), "")
}

// readSecret returns the first line of standard input.
func (a *app) readSecret(what string) (string, error) {
	line, err := bufio.NewReader(a.stdin).ReadString('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	if line = strings.TrimRight(strings.TrimPrefix(line, "\uFEFF"), "\r\n"); line == "" {
		return "", fmt.Errorf("standard input holds no %s", what)
	}
	return line, nil
}

// parseEnum reads one of the values in any letter case, with - for _.
func parseEnum[T ~string](what, text string, values []T) (T, error) {
	value := T(strings.ToUpper(strings.ReplaceAll(strings.TrimSpace(text), "-", "_")))
	if !slices.Contains(values, value) {
		return "", fmt.Errorf("%s %q is not one of %v", what, text, values)
	}
	return value, nil
}
