import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.bouncycastle.cert.X509CertificateHolder;

/** A certificate that was issued here, and its key. */
record Identity(X509CertificateHolder certificate, Key key) {
    private static final Map<ByteBuffer, Identity> ISSUED = new HashMap<>();

    static Identity of(byte[] certificate) {
        return ISSUED.get(ByteBuffer.wrap(certificate));
    }

    byte[] remember() throws IOException {
        ISSUED.put(ByteBuffer.wrap(certificate.getEncoded()), this);
        return certificate.getEncoded();
    }
}
