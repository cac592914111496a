import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerInterceptor;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/** Says when Flink's consumer gets its first record, so that Flink's start is not timed. */
public class FirstRecord<K, V> implements ConsumerInterceptor<K, V> {
  boolean begun;

  public ConsumerRecords<K, V> onConsume(ConsumerRecords<K, V> records) {
    if (!begun) System.err.println("first record");
    begun = true;
    return records;
  }

  public void onCommit(Map<TopicPartition, OffsetAndMetadata> offsets) {}

  public void configure(Map<String, ?> settings) {}

  public void close() {}
}
