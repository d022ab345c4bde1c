package grantsql

import (
	"context"
	"maps"
	"slices"
)

// A role is managed if it has the comment $1.
const withManaged = `WITH managed AS (
	SELECT r.* FROM pg_roles r JOIN pg_shdescription d ON d.objoid = r.oid AND d.classoid = 'pg_authid'::regclass WHERE d.description = $1) `

// From PostgreSQL 16 on, whoever creates a role is its member, with the right to administer it and no other.
const factsQuery = withManaged + `
	SELECT 'role', rolname::text, '', '', '', '' FROM managed
	UNION ALL
	SELECT CASE WHEN u.oid IN (SELECT oid FROM managed) THEN 'member' ELSE 'login' END, r.rolname::text, u.rolname::text, '', '', ''
	FROM pg_auth_members m JOIN managed r ON r.oid = m.roleid JOIN pg_roles u ON u.oid = m.member
	WHERE NOT (u.rolname = current_user AND m.admin_option)
	UNION ALL
	SELECT 'schema', r.rolname::text, '', n.nspname::text, '', a.privilege_type
	FROM pg_namespace n CROSS JOIN aclexplode(n.nspacl) a JOIN managed r ON r.oid = a.grantee
	UNION ALL
	SELECT 'table', r.rolname::text, '', n.nspname::text, c.relname::text, a.privilege_type
	FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace CROSS JOIN aclexplode(c.relacl) a JOIN managed r ON r.oid = a.grantee
	WHERE c.relkind IN ` + tableKinds

const tableKinds = `('r', 'p', 'v', 'm', 'f')`

// powersQuery finds the managed roles whose members could do more than the plan says.
const powersQuery = withManaged + `
	SELECT rolname::text, 'has been given SUPERUSER, CREATEROLE, CREATEDB, REPLICATION, BYPASSRLS or LOGIN'
	FROM managed WHERE rolsuper OR rolcreaterole OR rolcreatedb OR rolreplication OR rolbypassrls OR rolcanlogin
	UNION ALL
	SELECT r.rolname::text, 'has been made a member of ' || quote_ident(o.rolname)
	FROM pg_auth_members m JOIN managed r ON r.oid = m.member JOIN pg_roles o ON o.oid = m.roleid WHERE o.oid NOT IN (SELECT oid FROM managed)`

func (s session) facts(ctx context.Context, mark string) (map[fact]bool, error) {
	rows, err := s.query(ctx, 6, factsQuery, mark)
	facts := make(map[fact]bool, len(rows))
	for _, row := range rows {
		facts[fact{kind: factKind(row[0]), role: row[1], member: row[2], schema: row[3], table: row[4], privilege: row[5]}] = true
	}
	return facts, err
}

// checkPowers keeps Souk from giving anyone a role through which they could become a superuser.
func (s session) checkPowers(ctx context.Context, mark string) error {
	rows, err := s.query(ctx, 2, powersQuery, mark)
	if len(rows) > 0 {
		return refuse("the role %q %s outside Souk, and its members would get that too; take it back", rows[0][0], rows[0][1])
	}
	return err
}

// catalog is what the database has of the things that some facts name.
type catalog struct {
	// canLogIn has a key for each role.
	canLogIn map[string]bool
	// objects holds each schema, with an empty table, and each table.
	objects map[[2]string]bool
}

func (s session) catalog(ctx context.Context, facts []fact) (catalog, error) {
	roles, schemas := map[string]bool{}, map[string]bool{}
	for _, f := range facts {
		roles[f.role], roles[f.member], schemas[f.schema] = true, true, true
	}
	c := catalog{map[string]bool{}, map[[2]string]bool{}}
	rows, err := s.query(ctx, 2, `SELECT rolname::text, rolcanlogin::text FROM pg_roles WHERE rolname::text = ANY($1::text[])`, texts(slices.Collect(maps.Keys(roles))))
	if err != nil {
		return c, err
	}
	for _, row := range rows {
		c.canLogIn[row[0]] = row[1] == "true"
	}
	rows, err = s.query(ctx, 2, `
		SELECT n.nspname::text, COALESCE(c.relname::text, '')
		FROM pg_namespace n LEFT JOIN pg_class c ON c.relnamespace = n.oid AND c.relkind IN `+tableKinds+`
		WHERE n.nspname::text = ANY($1::text[])`, texts(slices.Collect(maps.Keys(schemas))))
	for _, row := range rows {
		c.objects[[2]string{row[0], ""}], c.objects[[2]string(row)] = true, true
	}
	return c, err
}

// obstacle says why a fact that does not hold cannot be brought about, or returns nil.
func (c catalog) obstacle(f fact) error {
	_, taken := c.canLogIn[f.role]
	switch {
	case f.kind == roleExists && taken:
		return refuse("the role %q exists and is not this handler's; choose another role prefix", f.role)
	case f.kind == hasLogin && !c.canLogIn[f.member]:
		return refuse("the database has no user %q who can log in", f.member)
	case f.kind == onSchema && !c.objects[[2]string{f.schema, ""}]:
		return refuse("the database has no schema %q", f.schema)
	case f.kind == onTable && !c.objects[[2]string{f.schema, f.table}]:
		return refuse("the schema %q has no table %q", f.schema, f.table)
	}
	return nil
}
