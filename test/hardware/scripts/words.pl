# Counts the words of a text, and the pairs of their first letters.
use strict;
my (%words, %pairs);
while (my $line = <>) {
    for my $word ($line =~ /(\w+)/g) {
        $words{ lc $word }++;
        $pairs{ substr $word, 0, 2 } .= chop $word;
    }
}
print "$_ $words{$_}\n" for sort { $words{$b} <=> $words{$a} or $a cmp $b } keys %words;
