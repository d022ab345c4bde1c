package backup

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"

	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
)

// Contents says what a copy of a database holds.
type Contents struct {
	// Schema is the number of the last migration.
	Schema   int64            `json:"schema"`
	Counters map[string]int64 `json:"counters"`
	// Tables ends with the unfinished jobs.
	Tables []Table `json:"tables"`
}

// Table says what a copy of a table holds.
type Table struct {
	store.Layout
	Rows   int64  `json:"rows"`
	Digest digest `json:"digest"`
}

// IsJobs tells the unfinished jobs from the database's own tables.
func (t Table) IsJobs() bool { return t.Name == jobs.Layout.Name }

// tally passes rows on, and adds them to the count and the digest.
func (t *Table) tally(rows store.Rows) store.Rows {
	return func(yield func(store.Row, error) bool) {
		var buffer []byte
		for row, err := range rows {
			if err == nil {
				buffer = appendRow(buffer[:0], row)
				t.Digest.add(sha256.Sum256(buffer))
				t.Rows++
			}
			if !yield(row, err) {
				return
			}
		}
	}
}

// check reports whether rows are those that were tallied.
func (t Table) check(rows store.Rows) error {
	var found Table
	for _, err := range found.tally(rows) {
		if err != nil {
			return fmt.Errorf("the table %s: %w", t.Name, err)
		}
	}
	switch {
	case found.Rows != t.Rows:
		return fmt.Errorf("the table %s has %d rows and should have %d", t.Name, found.Rows, t.Rows)
	case found.Digest != t.Digest:
		return fmt.Errorf("the rows of the table %s have changed", t.Name)
	}
	return nil
}

// appendRow encodes a row for its hash. Archives depend on it, so it never changes.
func appendRow(b []byte, row store.Row) []byte {
	for _, value := range row {
		switch value := value.(type) {
		case int64:
			b = binary.AppendVarint(append(b, 'i'), value)
		case string:
			b = append(binary.AppendUvarint(append(b, 's'), uint64(len(value))), value...)
		case []byte:
			b = append(binary.AppendUvarint(append(b, 'b'), uint64(len(value))), value...)
		case bool:
			b = fmt.Append(b, value)
		default:
			b = append(b, 'n')
		}
	}
	return b
}

// digest is the sum of the rows' hashes. It ignores their order, in which the databases differ.
type digest [sha256.Size]byte

func (d *digest) add(hash [sha256.Size]byte) {
	for i := 0; i < len(d); i += 8 {
		binary.BigEndian.PutUint64(d[i:], binary.BigEndian.Uint64(d[i:])+binary.BigEndian.Uint64(hash[i:]))
	}
}

func (d digest) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, d[:]), nil }

func (d *digest) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(d)) {
		return fmt.Errorf("a digest has %d digits", len(text))
	}
	_, err := hex.Decode(d[:], text)
	return err
}
