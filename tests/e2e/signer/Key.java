import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.security.SecureRandom;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1EncodableVector;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.DEROctetString;
import org.bouncycastle.asn1.DERSequence;
import org.bouncycastle.asn1.ua.DSTU4145BinaryField;
import org.bouncycastle.asn1.ua.DSTU4145ECBinary;
import org.bouncycastle.asn1.ua.DSTU4145NamedCurves;
import org.bouncycastle.asn1.ua.DSTU4145Params;
import org.bouncycastle.asn1.ua.DSTU4145PointEncoder;
import org.bouncycastle.asn1.ua.UAObjectIdentifiers;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.crypto.generators.DSTU4145KeyPairGenerator;
import org.bouncycastle.crypto.params.ECDomainParameters;
import org.bouncycastle.crypto.params.ECKeyGenerationParameters;
import org.bouncycastle.crypto.params.ECPrivateKeyParameters;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.signers.DSTU4145Signer;
import org.bouncycastle.operator.ContentSigner;
import org.bouncycastle.util.Arrays;
import org.bouncycastle.util.BigIntegers;

/** A DSTU 4145 key pair, and the hash that it signs with. */
final class Key {
    private final Hash hash;
    private final boolean isBigEndian;
    private final boolean isOfOrderTwo;
    private final ECPrivateKeyParameters secret;
    private final SubjectPublicKeyInfo info;

    Key(Order order) throws IOException {
        hash = order.has("hash") ? Hash.valueOf(order.text("hash")) : Hash.GOST;
        isBigEndian = order.has("big_endian");
        isOfOrderTwo = order.has("of_order_two");
        var name = UAObjectIdentifiers.dstu4145le.branch("2." + order.number("curve", 6));
        ECDomainParameters curve = DSTU4145NamedCurves.getByOID(name);
        var generator = new DSTU4145KeyPairGenerator();
        generator.init(new ECKeyGenerationParameters(curve, new SecureRandom()));
        var pair = generator.generateKeyPair();
        byte[] point = DSTU4145PointEncoder.encodePoint(((ECPublicKeyParameters) pair.getPublic()).getQ());
        secret = isOfOrderTwo
            ? new ECPrivateKeyParameters(BigInteger.ONE, curve) : (ECPrivateKeyParameters) pair.getPrivate();

        var parameters = new ASN1EncodableVector();
        parameters.add(order.has("named_curve") ? name : speltOut(curve, order.text("bent")));
        if (!order.has("no_s_box")) {
            byte[] box = DSTU4145Params.getDefaultDKE();
            parameters.add(new DEROctetString(order.has("other_s_box") ? Arrays.reverse(box) : box));
        }
        var kind = isBigEndian ? UAObjectIdentifiers.dstu4145be : UAObjectIdentifiers.dstu4145le;
        var value = new DEROctetString(inOrder(isOfOrderTwo ? new byte[point.length] : point));
        info = new SubjectPublicKeyInfo(new AlgorithmIdentifier(kind, new DERSequence(parameters)), value);
    }

    Hash hash() {
        return hash;
    }

    SubjectPublicKeyInfo info() {
        return info;
    }

    byte[] id() {
        return hash.of(info.getPublicKeyData().getBytes());
    }

    AlgorithmIdentifier algorithm() {
        ASN1ObjectIdentifier oid = isBigEndian ? UAObjectIdentifiers.dstu4145be : hash.withDstu();
        return new AlgorithmIdentifier(oid);
    }

    /** Bare, as in CMS. */
    byte[] sign(byte[] message) {
        var signer = new DSTU4145Signer();
        signer.init(true, secret);
        BigInteger order = secret.getParameters().getN();
        BigInteger[] pair = signer.generateSignature(hash.of(message));
        if (isOfOrderTwo) {
            // An even r makes the key drop out of the equation, and so no secret is needed.
            while (pair[0].testBit(0)) {
                pair = signer.generateSignature(hash.of(message));
            }
            pair[1] = pair[1].subtract(pair[0]).mod(order);
        }
        int length = BigIntegers.getUnsignedByteLength(order);
        byte[] r = BigIntegers.asUnsignedByteArray(length, pair[0]);
        return inOrder(Arrays.concatenate(BigIntegers.asUnsignedByteArray(length, pair[1]), r));
    }

    /** Wraps its signature, as in certificates, CRLs and OCSP replies. */
    ContentSigner signer() {
        return new ContentSigner() {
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
            public byte[] getSignature() {
                try {
                    return new DEROctetString(sign(written.toByteArray())).getEncoded();
                } catch (IOException error) {
                    throw new UncheckedIOException(error);
                }
            }
        };
    }

    /** The standard curve's numbers, but for the one that is `bent`. */
    private ASN1Encodable speltOut(ECDomainParameters curve, String bent) {
        ASN1Encodable[] parts = ASN1Sequence.getInstance(new DSTU4145ECBinary(curve)).toArray();
        switch (bent) {
            case "field" -> parts[0] = new DSTU4145BinaryField(257, 41);
            case "a" -> parts[1] = new ASN1Integer(1);
            case "b" -> parts[2] = new DEROctetString(curve.getCurve().getB().addOne().getEncoded());
            case "order" -> parts[3] = new ASN1Integer(curve.getN().shiftLeft(1));
            case "base" -> parts[4] = new DEROctetString(DSTU4145PointEncoder.encodePoint(curve.getG().negate()));
            default -> { }
        }
        for (int index : new int[] {2, 4}) {
            parts[index] = new DEROctetString(inOrder(ASN1OctetString.getInstance(parts[index]).getOctets()));
        }
        return new DERSequence(parts);
    }

    private byte[] inOrder(byte[] bigEndian) {
        return isBigEndian ? bigEndian : Arrays.reverse(bigEndian);
    }
}
