"""Writes, parses and evaluates arithmetic: generators, classes, recursion, regular expressions and big integers."""
import re


class Operation:
    def __init__(self, sign, left, right):
        self.sign, self.left, self.right = sign, left, right

    def __int__(self):
        left, right = int(self.left), int(self.right)
        return left + right if self.sign == "+" else left - right if self.sign == "-" else left * right


def numbers(seed):
    while True:
        seed = (seed * 75 + 74) % 65537
        yield seed


def write(source, depth):
    if depth == 0:
        return str(next(source))
    return f"({write(source, depth - 1)} {'+-*'[next(source) % 3]} {write(source, depth - 1)})"


def parse(tokens):
    token = next(tokens)
    if token != "(":
        return int(token)
    left, sign, right, _ = parse(tokens), next(tokens), parse(tokens), next(tokens)
    return Operation(sign, left, right)


source = numbers(1)
values = [int(parse(iter(re.findall(r"\d+|\S", write(source, 8))))) for _ in range(100)]
print(sum(values) % (2**89 - 1), max(value.bit_length() for value in values))
