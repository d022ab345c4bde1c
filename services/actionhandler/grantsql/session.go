package grantsql

import (
	"bytes"
	"context"
	"crypto/tls"
	"database/sql/driver"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"time"

	"github.com/lib/pq"
)

const (
	maxMessage = 1 << 20
	maxAnswers = 256 << 20
)

var (
	errNotPostgres = errors.New("the server does not answer as PostgreSQL does")

	sslRequest = []byte{0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f}
	// endlessHashing matches a SCRAM challenge of a million rounds or more, which no time limit would interrupt.
	endlessHashing = regexp.MustCompile(`,i=\+?\d{7}`)
)

// session is one connection. The driver is handed a socket that is open and
// encrypted already, so it dials nothing and reads no file and no variable.
type session struct {
	conn interface {
		driver.ExecerContext
		driver.QueryerContext
	}
}

// inSession runs work until ctx ends. Closing the socket rolls back what is not committed.
func (d Database) inSession(ctx context.Context, work func(context.Context, session) error) (err error) {
	if d.Password == "" {
		return errors.New("a password is required") // The driver would look for one in the server's files.
	}
	socket, err := d.Dial(ctx, "tcp", d.Address.hostAndPort())
	if err != nil {
		return err
	}
	defer socket.Close()
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	defer func() {
		// The driver trusts its server, and panics on a message that is too short.
		if recover() != nil {
			err = errNotPostgres
		} else if err != nil && ctx.Err() != nil {
			err = ctx.Err()
		}
	}()
	secured, err := d.secure(ctx, socket)
	if err != nil {
		return err
	}
	connector, err := pq.NewConnectorConfig(pq.Config{
		Host: d.Address.host, Database: d.Address.database, User: d.User, Password: d.Password,
		SSLMode: pq.SSLModeDisable, ApplicationName: "souk", ClientEncoding: "UTF8",
	})
	if err != nil {
		return err
	}
	connector.Dialer(opened{&metered{Conn: secured}})
	// With a context that can end, the driver would open a second connection to cancel a statement.
	endless := context.WithoutCancel(ctx)
	conn, err := connector.Connect(endless)
	if err != nil {
		return err
	}
	defer conn.Close()
	var s session
	s.conn, _ = conn.(interface {
		driver.ExecerContext
		driver.QueryerContext
	})
	return work(endless, s)
}

func (d Database) secure(ctx context.Context, socket net.Conn) (net.Conn, error) {
	if d.Address.sslMode == plainText {
		return socket, nil
	}
	var answer [1]byte
	if _, err := socket.Write(sslRequest); err != nil {
		return nil, err
	} else if _, err := io.ReadFull(socket, answer[:]); err != nil {
		return nil, err
	} else if answer[0] != 'S' {
		return nil, errors.New("the server offers no TLS; sslmode=disable does without")
	}
	// Souk's client certificate is left out: the handler's user is the only one to log in.
	secured := tls.Client(socket, &tls.Config{
		MinVersion: tls.VersionTLS12, RootCAs: d.TLS().RootCAs, ServerName: d.Address.host,
		InsecureSkipVerify: d.Address.sslMode == unverified, //nolint:gosec // That is what sslmode=require asks for.
	})
	return secured, secured.HandshakeContext(ctx)
}

// opened is a pq.Dialer with one connection.
type opened struct{ conn net.Conn }

func (o opened) Dial(string, string) (net.Conn, error)                       { return o.conn, nil }
func (o opened) DialTimeout(string, string, time.Duration) (net.Conn, error) { return o.conn, nil }

// metered checks each message before the driver sees it, which would allocate any length that a server names.
type metered struct {
	net.Conn
	unread bytes.Buffer
	total  int64
}

func (m *metered) Read(p []byte) (int, error) {
	if m.unread.Len() == 0 {
		if err := m.next(); err != nil {
			m.unread.Reset()
			return 0, err
		}
	}
	return m.unread.Read(p)
}

func (m *metered) next() error {
	const headerSize, lengthSize = 5, 4
	if _, err := io.CopyN(&m.unread, m.Conn, headerSize); err != nil {
		return err
	}
	length := int64(binary.BigEndian.Uint32(m.unread.Bytes()[1:]))
	if m.total += length; length < lengthSize || length > maxMessage || m.total > maxAnswers {
		return errNotPostgres
	}
	if _, err := io.CopyN(&m.unread, m.Conn, length-lengthSize); err != nil {
		return err
	}
	if message := m.unread.Bytes(); message[0] == 'R' && endlessHashing.Match(message) {
		return errNotPostgres
	}
	return nil
}

func (s session) exec(ctx context.Context, statements string) error {
	_, err := s.conn.ExecContext(ctx, statements, nil)
	return err
}

// query takes one argument, and returns columns of text.
func (s session) query(ctx context.Context, columns int, statement string, argument driver.Value) (all [][]string, err error) {
	rows, err := s.conn.QueryContext(ctx, statement, []driver.NamedValue{{Ordinal: 1, Value: argument}})
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for values := make([]driver.Value, columns); ; {
		if err := rows.Next(values); errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		row := make([]string, columns)
		for i, value := range values {
			row[i] = fmt.Sprintf("%s", value)
		}
		all = append(all, row)
	}
}

// texts is the argument for $1::text[].
func texts(names []string) driver.Value {
	value, _ := pq.StringArray(append([]string{}, names...)).Value() // It cannot fail.
	return value
}
