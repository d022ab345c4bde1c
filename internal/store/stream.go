package store

// stream reads rows one at a time into the same struct, for results of any
// size. Visit must not use the transaction.
func stream[T any](tx *Tx, visit func(*T), query string, args ...any) error {
	rows, err := tx.conn.QueryxContext(tx.ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for row := new(T); rows.Next(); visit(row) {
		if err := rows.StructScan(row); err != nil {
			return err
		}
	}
	return rows.Err()
}
