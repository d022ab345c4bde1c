package password_test

import (
	"testing"

	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/testenv"
)

func TestOnlyThePasswordOfTheCurrentHashVerifies(t *testing.T) {
	hasher := password.NewHasher(password.Cost{MemoryKiB: 8, Passes: 1})
	verify := func(hash, sent string) bool { return testenv.Must(hasher.Verify(t.Context(), hash, sent))(t) }
	old := testenv.Must(password.NewHasher(password.DefaultCost).Hash(t.Context(), "first"))(t)
	testenv.Contains(t, old, "$argon2id$v=19$m=19456,t=2,p=1$")
	testenv.Equal(t, "a hash of another cost", verify(old, "first"), true)
	testenv.Equal(t, "a wrong password after a right one", verify(old, "First"), false)

	changed := testenv.Must(hasher.Hash(t.Context(), "second"))(t)
	testenv.Equal(t, "the remembered password after a change", verify(changed, "first"), false)
	testenv.Equal(t, "an account without a password", verify("", ""), false)
}
