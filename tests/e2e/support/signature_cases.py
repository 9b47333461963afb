"""Every way for a DSTU signature to be right or wrong. The command and the login are both held to these.

A case makes a signature of `c.content`, and may add to the trust folder. Its reason is None if it is right.
"""

import json

from harness.signing.bouncy_castle import DAY, MINUTE, OCSP_SIGNING, SEAL, Provider

KEY_AGREEMENT, CERTIFICATE_SIGNING, CRL_SIGNING = 8, 4, 2
ON_HOLD, OFF_HOLD = 6, 8


class Case:
    def __init__(self, castle, provider, trust, drfo, content):
        self.castle, self.provider, self.trust, self.drfo = castle, provider, trust, drfo
        self.content = json.dumps(content).encode()

    def person(self, provider=None, **how):
        return (provider or self.provider).issue(**{"drfo": self.drfo} | how)

    def sign(self, signer, provider=None, **how):
        return (provider or self.provider).sign(signer, self.content, **how)

    def by(self, provider=None, **how):
        """By a person whose certificate is made so."""
        return self.sign(self.person(provider, **how), provider)

    def signed(self, **how):
        return self.sign(self.person(), **how)

    def replied(self, **how):
        """With an OCSP reply that is made so."""
        person = self.person()
        return self.sign(person, replies=[self.provider.ocsp(person, **how)])

    def other_provider(self, trusted=True, **how):
        other = Provider(self.castle, **{"name": "Інший надавач"} | how)
        if trusted:
            other.publish(self.trust)
        return other

    def put(self, content):
        (self.trust / f"{content[-8:].hex()}.der").write_bytes(content)
        return content

    def with_crls(self, *lists, replies=()):
        """Each list is (whether the person is on it, how it is made)."""
        person = self.person()
        for is_listed, how in lists:
            self.put(self.provider.crl(*[person] * is_listed, **how))
        return self.sign(person, replies=[self.provider.ocsp(person, **how) for how in replies])

    def under_intermediate(self, status=None, root=None, **how):
        """By an authority that is not in the folder, with or without an OCSP reply on that authority."""
        root = root or self.provider
        middle = self.other_provider(trusted=False, issuer=root.authority, **how)
        person = self.person(middle)
        replies = [middle.ocsp(person, with_certificate=True)]
        if status:
            replies.append(root.ocsp(middle.authority, status=status))
        return self.sign(person, middle, replies=replies)


def changed_content(c):
    return c.signed().replace(c.content, c.content[:-1] + b" ")


def two_signers(c):
    both = [c.person(), c.person()]
    return c.provider.make("signature", signer=both, certificate=both, content=c.content)


def substituted_certificate(c):
    """The same key and serial, in another person's name."""
    own = c.person(drfo="1111111111")
    return c.sign(own, certificate=c.person(key_of=own, serial_of=own))


def user_as_authority(c, in_folder):
    user = c.person(drfo="1111111111")
    if in_folder:
        c.put(user)
    forged = c.person(issuer=user)
    replies = [c.provider.ocsp(user), c.provider.ocsp(forged, issuer=user, responder=user)]
    return c.sign(forged, replies=replies, chain=[user])


def user_as_responder(c, in_folder):
    user = c.person()
    if in_folder:
        c.put(user)
    return c.sign(user, replies=[c.provider.ocsp(user, responder=user, with_certificate=True)])


def look_alike_responder(c):
    return c.replied(
        responder=c.other_provider(trusted=False, name="Тестовий надавач").responder, with_certificate=True
    )


def revoked_responder(c):
    other = c.other_provider()
    c.put(other.crl(other.responder, delta=True))
    return c.by(other)


def revoked_responder_of_an_intermediate(c):
    middle = c.other_provider(trusted=False, issuer=c.provider.authority)
    c.put(middle.crl(middle.responder, delta=True))
    person = c.person(middle)
    replies = [middle.ocsp(person, with_certificate=True), c.provider.ocsp(middle.authority)]
    return c.sign(person, middle, replies=replies)


def revoked_anchor(c):
    other = c.other_provider(issuer=c.provider.authority)
    c.put(c.provider.crl(other.authority))
    return c.by(other)


def revoked_beside_an_older_crl(c, **how):
    return c.with_crls((False, {}), replies=[{"status": "revoked"} | how])


def with_word_on_its_provider(c, part="authority", is_root_known=True, **how):
    """The provider is an anchor, and the signature has a reply on one of its certificates."""
    root = c.other_provider(is_root_known, name="Корінь")
    other = c.other_provider(issuer=root.authority)
    person, issuer = c.person(other), root if part == "authority" else other
    return c.sign(person, other, replies=[other.ocsp(person), issuer.ocsp(getattr(other, part), **how)])


def held_anchor_with_a_forged_reply(c):
    other = c.other_provider(issuer=c.provider.authority)
    c.put(c.provider.crl(other.authority, reason=ON_HOLD))
    twin, person = c.other_provider(trusted=False, name="Тестовий надавач"), c.person(other)
    forged = twin.ocsp(other.authority, responder=twin.authority)
    return c.sign(person, other, replies=[other.ocsp(person), forged], chain=[twin.authority])


def held_anchor_with_a_later_word(c, in_folder):
    other = c.other_provider(issuer=c.provider.authority)
    person = c.person(other)
    replies = [
        other.ocsp(person),
        c.provider.ocsp(other.authority, status="revoked", reason=ON_HOLD, made=-10 * MINUTE),
    ]
    if in_folder:
        c.put(c.provider.crl(made=-MINUTE))
    else:
        replies.append(c.provider.ocsp(other.authority))
    return c.sign(person, other, replies=replies)


def carrying_a_crl(c, place, listed=None, has_reply=True):
    """Of the provider's root if that lists the provider, and otherwise of the provider."""
    other = c.other_provider(issuer=c.provider.authority)
    person = c.person(other)
    crls = {None: other.crl(), "person": other.crl(person), "provider": c.provider.crl(other.authority)}
    bare = other.make("signature", signer=person, certificate=person, content=c.content)
    return other.make("x_long", signature=bare, reply=[other.ocsp(person)] * has_reply, **{place: crls[listed]})


def look_alike_crl(c):
    c.put(c.other_provider(trusted=False, name="Тестовий надавач").crl())
    return c.signed(replies=[])


def crl_by_a_key_not_for_crls(c):
    other = c.other_provider(usage=CERTIFICATE_SIGNING)
    c.put(other.crl())
    return c.sign(c.person(other), other, replies=[])


def under_intermediates(c, count):
    issuer, chain, replies = c.provider, [], []
    for number in range(count):
        below = c.other_provider(trusted=False, name=f"Проміжний {number}", issuer=issuer.authority)
        chain.append(below.authority)
        replies.append(issuer.ocsp(below.authority, with_certificate=True))
        issuer = below
    person = c.person(issuer)
    return c.sign(person, issuer, chain=chain, replies=[*replies, issuer.ocsp(person, with_certificate=True)])


def many_look_alikes(c):
    """Each would cost a check for each of the others."""
    root = c.other_provider(trusted=False).authority
    twins = [
        c.provider.issue(name="C=UA,CN=Інший надавач", issuer=root, key_of=root, authority=True) for _ in range(20)
    ]
    return c.sign(c.person(issuer=root), chain=twins)


RIGHT = {
    "GOST 34.311 on a curve that is spelt out": lambda c: c.by(),
    "Kupyna under the key's old identifier": lambda c: c.by(hash="KUPYNA"),
    "Kupyna all through": lambda c: c.by(c.other_provider(hash="KUPYNA"), hash="KUPYNA"),
    "431 bits, spelt out": lambda c: c.by(c.other_provider(curve=9), curve=9),
    "257 bits, by name": lambda c: c.by(named_curve=True),
    "431 bits, by name": lambda c: c.by(named_curve=True, curve=9),
    "big-endian": lambda c: c.by(c.other_provider(big_endian=True), big_endian=True),
    "no S-box in the certificate": lambda c: c.by(no_s_box=True),
    "attributes out of order": lambda c: c.signed(unsorted=True),
    "no time-stamp": lambda c: c.signed(time_stamp=None),
    "no authority's certificate inside": lambda c: c.signed(chain=[]),
    "a certificate that cannot be read beside it": lambda c: c.signed(chain=[c.provider.crl()]),
    "a responder by name": lambda c: c.replied(by_name=True),
    "a reply by the issuer itself": lambda c: c.replied(responder=c.provider.authority),
    "a responder that is not in the folder": lambda c: c.replied(
        responder=c.provider.issue(purpose=OCSP_SIGNING), with_certificate=True
    ),
    "a reply of 14 minutes ago": lambda c: c.replied(made=-14 * MINUTE),
    "a CRL and no reply": lambda c: c.with_crls((False, {})),
    "a CRL and a stale reply": lambda c: c.with_crls((False, {}), replies=[{"made": -DAY}]),
    "a CRL and a reply that does not know": lambda c: c.with_crls((False, {}), replies=[{"status": "unknown"}]),
    "a hold that a reply lifts": lambda c: c.with_crls((True, {"reason": ON_HOLD}), replies=[{}]),
    "a hold that a delta lifts": lambda c: c.with_crls(
        (True, {"reason": ON_HOLD}), (True, {"reason": OFF_HOLD, "delta": True, "made": -MINUTE})
    ),
    "zeros for the issuer's key in a reply": lambda c: c.replied(key_hash=0),
    "another issuer's serial revoked": lambda c: revoked_beside_an_older_crl(
        c, issuer=c.other_provider().authority, key_hash=0
    ),
    "someone else revoked": lambda c: c.sign(
        person := c.person(),
        replies=[c.provider.ocsp(person), c.provider.ocsp(c.person(), status="revoked", key_hash=0)],
    ),
    "a reply's hold that a later reply lifts": lambda c: c.with_crls(
        replies=[{"status": "revoked", "reason": ON_HOLD, "made": -MINUTE}, {}]
    ),
    "an anchor's hold that a later CRL lifts": lambda c: held_anchor_with_a_later_word(c, in_folder=True),
    "a good reply on the provider": lambda c: with_word_on_its_provider(c),
    "a stale reply on the provider": lambda c: with_word_on_its_provider(c, made=-DAY),
    "a provider that is revoked from tomorrow": lambda c: with_word_on_its_provider(c, status="revoked", since=DAY),
    "a CRL inside that lists no one": lambda c: carrying_a_crl(c, "crl"),
    "an intermediate with a status": lambda c: c.under_intermediate("good"),
    "three intermediates": lambda c: under_intermediates(c, 3),
}

WRONG = {
    "changed content": ("content_changed", changed_content),
    "a library's default S-box": ("content_changed", lambda c: c.by(hash="GOST_WITH_DEFAULT_S_BOX")),
    "another's key": ("signature_wrong", lambda c: c.signed(key_of=c.person())),
    "a key of order two": ("signature_wrong", lambda c: c.by(of_order_two=True)),
    "two digests": ("signature_malformed", lambda c: c.signed(second_digest=True)),
    "two signers": ("signer_count", two_signers),
    "no signer": ("signer_count", lambda c: c.provider.make("signature", content=c.content)),
    "no certificate": ("certificate_missing", lambda c: c.signed(certificate=None)),
    "a substituted certificate": ("certificate_substituted", substituted_certificate),
    **{
        f"a curve with another {part}": ("curve_unsupported", lambda c, part=part: c.by(bent=part))
        for part in ("field", "a", "b", "order", "base")
    },
    "a curve of 163 bits": ("curve_unsupported", lambda c: c.by(curve=0, named_curve=True)),
    "another S-box": ("algorithm_unsupported", lambda c: c.by(other_s_box=True)),
    "a key for encryption": ("certificate_not_for_signing", lambda c: c.by(usage=KEY_AGREEMENT)),
    "a responder's key": ("certificate_not_for_signing", lambda c: c.by(purpose=OCSP_SIGNING)),
    "an authority's key": ("certificate_not_for_signing", lambda c: c.sign(c.provider.authority)),
    "an unknown critical extension": ("certificate_extension_unknown", lambda c: c.by(critical="1.2.3.4")),
    "expired": ("certificate_expired", lambda c: c.by(valid_until=-MINUTE)),
    "not valid yet": ("certificate_not_yet_valid", lambda c: c.by(valid_from=10 * MINUTE)),
    "an unknown issuer": ("issuer_unknown", lambda c: c.by(c.other_provider(trusted=False))),
    "four intermediates": ("issuer_unknown", lambda c: under_intermediates(c, 4)),
    "signed by itself": ("issuer_unknown", lambda c: c.by(issuer=None)),
    "a look-alike issuer": (
        "issuer_look_alike",
        lambda c: c.by(c.other_provider(trusted=False, name="Тестовий надавач")),
    ),
    "a user as an authority": ("issuer_not_authority", lambda c: user_as_authority(c, in_folder=False)),
    "a user in the folder as an authority": ("issuer_not_authority", lambda c: user_as_authority(c, in_folder=True)),
    "an authority that signs only CRLs": ("issuer_not_authority", lambda c: c.by(c.other_provider(usage=CRL_SIGNING))),
    "a path too long for its root": (
        "issuer_not_authority",
        lambda c: c.under_intermediate("good", c.other_provider(name="Корінь", path_length=0)),
    ),
    "an expired issuer": ("issuer_expired", lambda c: c.by(c.other_provider(valid_until=-MINUTE))),
    "a revoked intermediate": ("issuer_revoked", lambda c: c.under_intermediate("revoked")),
    "a revoked anchor": ("issuer_revoked", revoked_anchor),
    **{
        f"an anchor {name}": (
            "issuer_revoked",
            lambda c, how=how: with_word_on_its_provider(c, status="revoked", **how),
        )
        for name, how in {
            "revoked by a reply": {},
            "revoked by an old reply": {"made": -DAY, "since": -DAY},
            "revoked by a reply with zeros for the key": {"key_hash": 0},
            "revoked by a root that is not in the folder": {"is_root_known": False},
            "put on hold by a reply": {"reason": ON_HOLD},
        }.items()
    },
    "an anchor's hold that a forged reply would lift": ("issuer_revoked", held_anchor_with_a_forged_reply),
    "an anchor's hold that only a reply would lift": (
        "issuer_revoked",
        lambda c: held_anchor_with_a_later_word(c, in_folder=False),
    ),
    "an anchor revoked by a CRL inside": ("issuer_revoked", lambda c: carrying_a_crl(c, "crl", "provider")),
    "revoked by a CRL inside": ("certificate_revoked", lambda c: carrying_a_crl(c, "crl", "person")),
    "revoked by a CRL in the body": ("certificate_revoked", lambda c: carrying_a_crl(c, "crl_in_body", "person")),
    **{
        f"revoked beside an older CRL, {name}": (
            "certificate_revoked",
            lambda c, how=how: revoked_beside_an_older_crl(c, **how),
        )
        for name, how in {
            "with zeros for the key": {"key_hash": 0},
            "with another hash of the key": {"key_hash": 7},
            "under an unknown hash": {"id_hash": "1.2.3.4"},
            "after a good answer": {"status": ["good", "revoked"]},
            "after an answer that does not know": {"status": ["unknown", "revoked"]},
            "for a time": {"key_hash": 0, "reason": ON_HOLD},
        }.items()
    },
    "revoked beside an older CRL, by a responder that is not in the folder": (
        "certificate_revoked",
        lambda c: revoked_beside_an_older_crl(c, responder=c.provider.issue(purpose=OCSP_SIGNING)),
    ),
    "revoked by a reply": ("certificate_revoked", lambda c: c.replied(status="revoked")),
    "revoked by a CRL": ("certificate_revoked", lambda c: c.with_crls((True, {}))),
    "revoked by a CRL, whatever a reply says": ("certificate_revoked", lambda c: c.with_crls((True, {}), replies=[{}])),
    "revoked by a delta": ("certificate_revoked", lambda c: c.with_crls((False, {}), (True, {"delta": True}))),
    "revoked by an old reply": (
        "certificate_revoked",
        lambda c: c.with_crls((False, {}), replies=[{"status": "revoked", "made": -30 * MINUTE}]),
    ),
    "on hold": ("certificate_revoked", lambda c: c.with_crls((True, {"reason": ON_HOLD}))),
    "no status": ("status_unknown", lambda c: c.signed(replies=[])),
    "a reply that does not know": ("status_unknown", lambda c: c.replied(status="unknown")),
    "a reply on someone else": ("status_unknown", lambda c: c.signed(replies=[c.provider.ocsp(c.person())])),
    "a reply on another issuer's serial": ("status_unknown", lambda c: c.replied(issuer=c.other_provider().authority)),
    "a reply with zeros on another issuer's serial": (
        "status_unknown",
        lambda c: c.replied(issuer=c.other_provider().authority, key_hash=0),
    ),
    "a reply on another key's serial": ("status_unknown", lambda c: c.replied(key_hash=7)),
    "a reply under an unknown hash": ("status_unknown", lambda c: c.replied(id_hash="1.2.3.4")),
    "only a CRL inside": ("status_unknown", lambda c: carrying_a_crl(c, "crl", has_reply=False)),
    "only a delta": ("status_unknown", lambda c: c.with_crls((False, {"delta": True}))),
    "only one part of a CRL": ("status_unknown", lambda c: c.with_crls((False, {"partition": True}))),
    "a look-alike's CRL": ("status_unknown", look_alike_crl),
    "a CRL by a key that is not for CRLs": ("status_unknown", crl_by_a_key_not_for_crls),
    "an intermediate with no status": ("status_unknown", lambda c: c.under_intermediate()),
    "a reply of 16 minutes ago": ("status_stale", lambda c: c.replied(made=-16 * MINUTE)),
    "a reply past its own next update": ("status_stale", lambda c: c.replied(made=-MINUTE, next_update=-10)),
    "a reply from the future": ("status_stale", lambda c: c.replied(made=10 * MINUTE)),
    "a CRL past its next update": ("status_stale", lambda c: c.with_crls((False, {"next_update": -MINUTE}))),
    "a user as a responder": ("responder_untrusted", lambda c: user_as_responder(c, in_folder=False)),
    "a user in the folder as a responder": ("responder_untrusted", lambda c: user_as_responder(c, in_folder=True)),
    "another provider's responder": (
        "responder_untrusted",
        lambda c: c.replied(responder=c.other_provider().responder),
    ),
    "another provider's responder, with zeros for the key": (
        "responder_untrusted",
        lambda c: c.replied(responder=c.other_provider().responder, key_hash=0),
    ),
    "a responder revoked by a reply": (
        "responder_untrusted",
        lambda c: with_word_on_its_provider(c, "responder", status="revoked"),
    ),
    "a look-alike responder": ("responder_untrusted", look_alike_responder),
    "a revoked responder": ("responder_untrusted", revoked_responder),
    "an intermediate's revoked responder": ("responder_untrusted", revoked_responder_of_an_intermediate),
    "an expired responder": (
        "responder_untrusted",
        lambda c: c.replied(responder=c.put(c.provider.issue(purpose=OCSP_SIGNING, valid_until=-MINUTE))),
    ),
    "a seal": ("signer_is_seal", lambda c: c.by(purpose=SEAL, drfo=None)),
    "a sole trader's seal": ("signer_is_seal", lambda c: c.by(purpose=SEAL)),
    "no number": ("drfo_missing", lambda c: c.by(drfo=None)),
    "zeros for a number": ("drfo_missing", lambda c: c.by(drfo="0000000000")),
    "a bare serial number": ("drfo_missing", lambda c: c.by(drfo=None, name=f"CN=Особа,SERIALNUMBER={c.drfo}")),
    "33 certificates": ("signature_over_limit", lambda c: c.signed(chain=[c.provider.authority] * 32)),
    "33 replies": ("signature_over_limit", lambda c: c.signed(replies=[c.provider.ocsp(c.person())] * 33)),
    "certificates that multiply the work": ("signature_over_limit", many_look_alikes),
}

CASES = {name: (None, make) for name, make in RIGHT.items()} | WRONG
