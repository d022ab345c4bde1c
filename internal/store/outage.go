package store

import (
	"context"
	"crypto/rand"
	"database/sql/driver"
	"encoding/base64"
	"errors"
	"io"
	"net"
	"net/url"

	"github.com/lib/pq"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/souk-project/souk/internal/soap"
)

// IsOutage reports whether a transaction has failed because the database is out
// of reach, full or read-only, so that the same work may succeed later. A commit
// that ends in an outage may have taken effect.
func IsOutage(err error) bool {
	if _, fromPartner := errors.AsType[*url.Error](err); fromPartner || soap.IsFault(err) {
		return false
	}
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		switch e.Code() & 0xff { // The higher bits only give details.
		case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_BUSY:
			return true
		}
		return false
	}
	if e, ok := errors.AsType[*pq.Error](err); ok {
		switch e.Code.Class() {
		case "08", "53", "58": // Connection, resources, input and output.
			return true
		}
		// Shut down, crashed, starting, or a standby.
		return e.Code == "57P01" || e.Code == "57P02" || e.Code == "57P03" || e.Code == "25006"
	}
	_, unreachable := errors.AsType[*net.OpError](err)
	return unreachable || errors.Is(err, driver.ErrBadConn) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}

// ProbeWrite reports whether the database can commit about so many bytes.
func (db *DB) ProbeWrite(ctx context.Context, size int) error {
	noise := make([]byte, size) // It neither compresses nor equals what is stored.
	rand.Read(noise)
	return db.Write(WithActor(ctx, Actor{}), func(tx *Tx) error {
		tx.keepsMemos = true
		return tx.putLease("probe", base64.StdEncoding.EncodeToString(noise), realNow())
	})
}
