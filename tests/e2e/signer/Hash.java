import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ua.DSTU4145Params;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.digests.DSTU7564Digest;
import org.bouncycastle.crypto.digests.GOST3411Digest;
import org.bouncycastle.crypto.engines.GOST28147Engine;
import org.bouncycastle.operator.DigestCalculator;

enum Hash {
    GOST("1.2.804.2.1.1.1.1.2.1", "1.2.804.2.1.1.1.1.3.1.1"),
    /** What a signer makes who forgets Ukraine's S-box. */
    GOST_WITH_DEFAULT_S_BOX("1.2.804.2.1.1.1.1.2.1", "1.2.804.2.1.1.1.1.3.1.1"),
    KUPYNA("1.2.804.2.1.1.1.1.2.2.1", "1.2.804.2.1.1.1.1.3.6.1.1");

    private final String oid;
    private final String signatureOid;

    Hash(String oid, String signatureOid) {
        this.oid = oid;
        this.signatureOid = signatureOid;
    }

    AlgorithmIdentifier algorithm() {
        return new AlgorithmIdentifier(new ASN1ObjectIdentifier(oid));
    }

    ASN1ObjectIdentifier withDstu() {
        return new ASN1ObjectIdentifier(signatureOid);
    }

    byte[] of(byte[] bytes) {
        Digest digest = switch (this) {
            case GOST -> new GOST3411Digest(ukrainianSBox());
            case GOST_WITH_DEFAULT_S_BOX -> new GOST3411Digest(GOST28147Engine.getSBox("D-A"));
            case KUPYNA -> new DSTU7564Digest(256);
        };
        digest.update(bytes, 0, bytes.length);
        byte[] result = new byte[digest.getDigestSize()];
        digest.doFinal(result, 0);
        return result;
    }

    DigestCalculator calculator() {
        return new DigestCalculator() {
            private final ByteArrayOutputStream written = new ByteArrayOutputStream();

            @Override
            public AlgorithmIdentifier getAlgorithmIdentifier() {
                return algorithm();
            }

            @Override
            public OutputStream getOutputStream() {
                return written;
            }

            @Override
            public byte[] getDigest() {
                byte[] result = of(written.toByteArray());
                written.reset();
                return result;
            }
        };
    }

    private static byte[] ukrainianSBox() {
        byte[] packed = DSTU4145Params.getDefaultDKE();
        byte[] box = new byte[2 * packed.length];
        for (int index = 0; index < box.length; index++) {
            box[index] = (byte) (packed[index / 2] >> (index % 2 == 0 ? 4 : 0) & 0xf);
        }
        return box;
    }
}
